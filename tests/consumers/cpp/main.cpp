// A program outside the project: finds two groups of numbers with the installed C++ library.
#include <iostream>
#include <memory>
#include <vector>

#include "components/normal_inverse_wishart.hpp"
#include "mixings/pitman_yor.hpp"
#include "samplers/samplers.hpp"

int main() {
  constexpr int kRows = 100;
  std::vector<double> values(kRows);
  for (int i = 0; i < kRows; i++) values[i] = 10 * (i % 2) + 0.01 * i;

  const auto rows = std::make_shared<stickmix::Rows>(values, /*n_columns=*/1);
  const stickmix::NormalInverseWishart component(/*mean=*/{5.0}, /*kappa=*/0.01, /*dof=*/4.0,
                                                 /*scale=*/{2.0});
  stickmix::Neal8 sampler(rows, component, stickmix::DirichletProcess(1.0));
  sampler.run({.iterations = 1000, .burn_in = 200});

  const auto labels = sampler.best_clust().allocations;
  int misplaced = 0;
  for (int i = 0; i < kRows; i++) misplaced += (labels[i] == labels[0]) == i % 2;
  std::cout << sampler.chain()->size() << " draws, " << misplaced << " rows misplaced\n";
  return misplaced != 0;
}

#include <algorithm>
#include <functional>
#include <vector>

#include "check.h"
#include "math/random.hpp"

using stickmix::Random;

namespace {

constexpr int kDraws = 400000;

// Kolmogorov's test: a right sampler exceeds 2.5 / sqrt(n) with chance 1e-5.
void check_distribution(const std::function<double()>& draw,
                        const std::function<double(double)>& cdf) {
  std::vector<double> draws(kDraws);
  std::ranges::generate(draws, draw);
  std::ranges::sort(draws);
  for (int i = 0; i < kDraws; i++)
    CHECK_NEAR(cdf(draws[i]), (i + 0.5) / kDraws, 2.5 / sqrt(kDraws));
}

void check_mean(const std::function<double()>& draw, double mean, double variance) {
  double sum = 0;
  for (int i = 0; i < kDraws; i++) sum += draw();
  CHECK_NEAR(sum / kDraws, mean, 4.5 * sqrt(variance / kDraws));
}

}  // namespace

int main() {
  CHECK(Random({1, 2}).bits() == Random({1, 2}).bits());
  CHECK(Random({1, 2}).bits() != Random({2, 1}).bits());
  CHECK(Random({0}).bits() != Random({0, 0}).bits());

  Random random({1});
  check_distribution([&] { return random.normal(); },
                     [](double x) { return erfc(-x / M_SQRT2) / 2; });
  const double tail = erfc(3.7 / M_SQRT2);
  check_mean([&] { return fabs(random.normal()) > 3.7; }, tail, tail);
  check_distribution([&] { return random.gamma(0.5); }, [](double x) { return erf(sqrt(x)); });
  check_distribution([&] { return random.gamma(2); },
                     [](double x) { return 1 - (1 + x) * exp(-x); });
  check_distribution([&] { return random.beta(0.2, 1); }, [](double x) { return pow(x, 0.2); });
  for (const double rate : {0.3, 7.0, 1e4}) {
    check_mean([&] { return random.poisson(rate); }, rate, rate);
    check_mean([&] { return pow(random.poisson(rate) - rate, 2); }, rate, rate + 2 * rate * rate);
  }
  const std::vector<double> weights = {1, 0, 3, 0};
  check_mean([&] { return random.categorical(weights); }, 1.5, 0.75);
}

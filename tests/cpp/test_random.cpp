#include <algorithm>
#include <functional>
#include <numeric>
#include <vector>

#include "check.h"
#include "math/hyperparameters.hpp"
#include "math/variates.hpp"

using stickmix::Random;
using stickmix::Variates;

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

// Hands out the draws of blocks, each with a key and a count of its own.
std::function<double()> one_by_one(const std::function<void(Variates&, int, double*)>& fill) {
  return [fill, key = 0, left = 0, block = std::vector<double>(STICKMIX_BLOCK)]() mutable {
    if (left == 0) {
      Variates variates(++key);
      left = 1 + key % STICKMIX_BLOCK;
      for (int call = 0; call <= key % 2; call++) fill(variates, left, block.data());
    }
    return block[--left];
  };
}

// For a whole or half-whole shape.
double gamma_cdf(double shape, double x) {
  const bool whole = shape == floor(shape);
  double cdf = whole ? 1 - exp(-x) : erf(sqrt(x));
  double term = exp(-x) * (whole ? x : 2 * sqrt(x / M_PI));
  for (int twice = whole ? 2 : 1; twice < 2 * shape; twice += 2) {
    cdf -= term;
    term *= x / (twice / 2.0 + 1);
  }
  return cdf;
}

void test_blocks_of_draws() {
  const auto normal = one_by_one(&Variates::normals);
  check_distribution(normal, [](double x) { return erfc(-x / M_SQRT2) / 2; });
  for (const double shape : {0.5, 1.5, 3.0, 9.0})
    check_distribution(
        one_by_one([&](Variates& own, int count, double* out) { own.gammas(shape, count, out); }),
        [&](double x) { return gamma_cdf(shape, x); });
  // A block's draws are independent, those that share a radius too.
  Variates variates(0);
  std::vector<double> block(16);
  const auto square_of_sum = [&] {
    variates.normals(16, block.data());
    return pow(std::reduce(block.begin(), block.end()), 2) / 16;
  };
  check_mean(square_of_sum, 1, 2);
}

// Two exponential peaks, at 0 and 0.5, so narrow that most candidates fall far below the slice.
void test_slice_updates_keep_a_density(Random& random) {
  const auto rate = [](double x) { return x < 0.5 ? 200.0 : 20.0; };
  const auto log_density = [&](double x) -> double {
    return x < 0 ? -INFINITY : log(rate(x)) - rate(x) * (x < 0.5 ? x : x - 0.5);
  };
  const auto updated = [&] {
    const double peak = random.uniform() < 0.5 ? 0 : 0.5;
    double x = peak + random.exponential() / rate(peak);
    for (int step = 0; step < 5; step++) x = stickmix::slice_update(x, 3.0, random, log_density);
    return x;
  };
  check_distribution(updated, [](double x) {
    return (x < 0.5 ? 1 - exp(-200 * x) : 2 - exp(-20 * (x - 0.5))) / 2;
  });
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
  test_blocks_of_draws();
  test_slice_updates_keep_a_density(random);
}

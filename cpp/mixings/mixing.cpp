#include "mixings/mixing.hpp"

#include <stdexcept>

namespace stickmix {

// Both ranges thin a process that is easy to draw: intensity × e^(−s) above 1, and
// intensity × s^(−1 − discount), in falling order, below.
std::vector<double> EmptyWeights::above(double lowest, Random random) const {
  constexpr size_t kMaxWeights = 2'000'000;
  const auto give_up = [] {
    throw std::runtime_error(
        "the slice reaches over two million empty components: with so large an alpha, "
        "use Neal8");
  };
  std::vector<double> weights = listed;
  if (intensity == 0) return weights;
  if (!(intensity < kMaxWeights)) give_up();
  for (int64_t count = random.poisson(intensity / std::numbers::e); count > 0; count--) {
    const double weight = 1 + random.exponential();
    if (random.uniform() < std::pow(weight, -1 - discount)) weights.push_back(weight);
  }
  for (double time = 0;;) {
    time += random.exponential() / intensity;
    const double weight = std::exp(discount == 0 ? -time : -std::log1p(discount * time) / discount);
    if (weight <= lowest) return weights;
    if (random.uniform() < std::exp(-weight)) weights.push_back(weight);
    if (weights.size() > kMaxWeights) give_up();
  }
}

double Mixing::log_cluster_factor(double size) const {
  return cluster_factors_(size,
                          [&](double count) { return log_rising(1 + size_offset(), count - 1); });
}

double Mixing::log_probability(std::span<const int64_t> sizes) const {
  double sum = log_v(static_cast<int>(sizes.size()));
  for (const int64_t size : sizes) sum += log_cluster_factor(static_cast<double>(size));
  return sum;
}

double Mixing::log_probability_at(double& hyperparameter, double value,
                                  std::span<const int64_t> sizes) {
  hyperparameter = value;
  changed();
  return log_probability(sizes);
}

void Mixing::learn(Positive& hyperparameter, std::span<const int64_t> sizes, Random& random) {
  if (!hyperparameter.prior) return;
  double& value = hyperparameter.value;
  value = slice_update(value, *hyperparameter.prior, random, [&](double candidate) {
    return log_probability_at(value, candidate, sizes);
  });
  changed();
}

}  // namespace stickmix

#include "math/random.hpp"

#include <numeric>

namespace stickmix {
namespace {

constexpr uint64_t kGoldenRatio = 0x9e3779b97f4a7c15;

// SplitMix64's output function.
uint64_t scramble(uint64_t value) {
  value = (value ^ (value >> 30)) * 0xbf58476d1ce4e5b9;
  value = (value ^ (value >> 27)) * 0x94d049bb133111eb;
  return value ^ (value >> 31);
}

// 256 layers of equal area under exp(-x²/2) (Marsaglia and Tsang 2000).
struct Ziggurat {
  static constexpr double kTail = 3.6541528853610088, kArea = 4.928673233974658e-3;
  double edge[257], height[257];

  Ziggurat() {
    edge[1] = kTail;
    height[1] = std::exp(-kTail * kTail / 2);
    edge[0] = kArea / height[1];
    height[0] = 0;
    for (int i = 2; i < 256; i++) {
      height[i] = height[i - 1] + kArea / edge[i - 1];
      edge[i] = std::sqrt(-2 * std::log(height[i]));
    }
    edge[256] = 0;
    height[256] = 1;
  }
};

}  // namespace

Random::Random(std::initializer_list<uint64_t> keys) {
  uint64_t mixed = keys.size();
  for (const uint64_t key : keys) mixed = scramble(mixed + kGoldenRatio) ^ key;
  mixed = scramble(mixed);
  for (uint64_t& word : state_) word = scramble(mixed += kGoldenRatio);
}

double Random::normal() {
  static const Ziggurat ziggurat;
  while (true) {
    const uint64_t word = bits();
    const unsigned layer = word & 255;
    const double x = (static_cast<int64_t>(word) >> 11) * 0x1p-52 * ziggurat.edge[layer];
    if (std::abs(x) < ziggurat.edge[layer + 1]) [[likely]]
      return x;
    if (layer == 0) return std::copysign(normal_tail(), x);
    const double y = std::lerp(ziggurat.height[layer], ziggurat.height[layer + 1], uniform());
    if (y < std::exp(-x * x / 2)) return x;
  }
}

double Random::normal_tail() {
  while (true) {
    const double excess = exponential() / Ziggurat::kTail;
    if (2 * exponential() > excess * excess) return Ziggurat::kTail + excess;
  }
}

// Marsaglia and Tsang's squeeze method.
double Random::gamma(double shape) {
  if (shape < 1) return std::fmax(std::exp(log_gamma(shape)), 1e-300);
  const double d = shape - 1. / 3, c = 1 / std::sqrt(9 * d);
  while (true) {
    const double x = normal(), root = 1 + c * x;
    if (root <= 0) continue;
    const double v = root * root * root, u = uniform(), x2 = x * x;
    // Written so that a NaN shape ends the loop.
    if (!(u >= 1 - 0.0331 * x2 * x2 && std::log(u) >= x2 / 2 + d * (1 - v + std::log(v))))
      return d * v;
  }
}

double Random::log_gamma(double shape) {
  if (!(shape < 1)) return std::log(gamma(shape));
  const double boosted = std::log(gamma(shape + 1));
  return boosted - exponential() / shape;
}

double Random::beta(double a, double b) {
  const double log_a = log_gamma(a), log_b = log_gamma(b);
  return 1 / (1 + std::exp(log_b - log_a));
}

int64_t Random::poisson(double rate) {
  int64_t count = 0;
  // Skip ahead by gamma waiting times so far short of the rate that an overshoot, whose chance
  // is below 1e-23, cannot be seen in double precision.
  while (rate > 200) {
    const double arrivals = std::floor(rate - 12 * std::sqrt(rate));
    rate -= gamma(arrivals);
    count += static_cast<int64_t>(arrivals);
  }
  for (double time = exponential(); time < rate; time += exponential()) count++;
  return count;
}

int Random::categorical(std::span<const double> weights) {
  const double target = uniform() * std::accumulate(weights.begin(), weights.end(), 0.0);
  double sum = 0;
  int index = 0;
  for (size_t k = 0; k + 1 < weights.size(); k++) index += (sum += weights[k]) < target;
  return index;
}

}  // namespace stickmix

// Random streams. The standard library's distributions differ between platforms, so none is used.
#pragma once

#include <bit>
#include <cmath>
#include <cstdint>
#include <initializer_list>
#include <span>
#include <utility>

namespace stickmix {

// xoshiro256++ (Blackman and Vigna). A stream is named by its keys, such as {seed, iteration,
// block}, so any thread or machine can open it and no generator state needs storing.
class Random {
 public:
  explicit Random(std::initializer_list<uint64_t> keys);

  uint64_t bits() {
    const uint64_t result = std::rotl(state_[0] + state_[3], 23) + state_[0];
    const uint64_t shifted = state_[1] << 17;
    state_[2] ^= state_[0];
    state_[3] ^= state_[1];
    state_[1] ^= state_[2];
    state_[0] ^= state_[3];
    state_[2] ^= shifted;
    state_[3] = std::rotl(state_[3], 45);
    return result;
  }

  // A key for further streams, which a double holds exactly so that it can travel as one.
  uint64_t key() { return bits() >> 11; }

  // Strictly between 0 and 1.
  double uniform() { return static_cast<double>(static_cast<int64_t>(bits() >> 11 | 1)) * 0x1p-53; }

  // Uniform on 0 .. count - 1.
  int64_t below(int64_t count) { return static_cast<int64_t>(uniform() * count); }

  double exponential() { return -std::log(uniform()); }
  double normal();
  double gamma(double shape);
  // The logarithm of a gamma draw, which does not underflow for small shapes.
  double log_gamma(double shape);
  double chi_squared(double dof) { return 2 * gamma(dof / 2); }
  double beta(double a, double b);
  int64_t poisson(double rate);
  // An index drawn in proportion to the weights.
  int categorical(std::span<const double> weights);

  template <class T>
  void shuffle(std::span<T> values) {
    for (int64_t i = std::ssize(values) - 1; i > 0; i--) std::swap(values[i], values[below(i + 1)]);
  }

 private:
  double normal_tail();

  uint64_t state_[4];
};

}  // namespace stickmix

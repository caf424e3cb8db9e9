// Special functions.
#pragma once

#include <cmath>
#include <numbers>
#include <vector>

namespace stickmix {

inline constexpr double kLogPi = 1.1447298858494002, kLogTwoPi = kLogPi + std::numbers::ln2;

inline double square(double x) { return x * x; }

// ln Γ(x) for x > 0, by Stirling's series. std::lgamma writes to a global, so threads would race.
inline double log_gamma(double x) {
  double rising = 1;
  while (x < 12) rising *= x++;
  const double r = 1 / x, r2 = r * r;
  const double series =
      r * (1. / 12 - r2 * (1. / 360 - r2 * (1. / 1260 - r2 * (1. / 1680 - r2 * (1. / 1188)))));
  return (x - 0.5) * std::log(x) - x + kLogTwoPi / 2 + series -
         (rising == 1 ? 0 : std::log(rising));
}

// ln Γ(x + n) − ln Γ(x), whose two terms would cancel for a large x.
inline double log_rising(double x, double n) {
  if (x < 1e5) return log_gamma(x + n) - log_gamma(x);
  return (x - 0.5) * std::log1p(n / x) + n * (std::log(x + n) - 1) + (1 / (x + n) - 1 / x) / 12;
}

// ln Γ_d(x), without the constant d (d − 1) / 4 ln π.
inline double log_multivariate_gamma(double x, int d) {
  double sum = 0;
  for (int j = 0; j < d; j++) sum += log_gamma(x - j / 2.0);
  return sum;
}

inline double log_add(double a, double b) {
  return a == b ? a + std::numbers::ln2 : std::fmax(a, b) + std::log1p(std::exp(-std::abs(a - b)));
}

// Remembers a costly function of a count, for the small counts that come up again and again.
class CountCache {
 public:
  CountCache() = default;
  explicit CountCache(double largest) : largest_(largest) {}

  template <class Function>
  double operator()(double count, Function function) const {
    if (count >= 0 && count < static_cast<double>(std::ssize(values_))) [[likely]] {
      const double known = values_[static_cast<int>(count)];
      if (!std::isnan(known)) [[likely]]
        return known;
    }
    return compute(count, function);
  }
  void clear() { values_.clear(); }

 private:
  template <class Function>
  [[gnu::noinline]] double compute(double count, Function function) const {
    if (!(count >= 0 && count < largest_)) return function(count);
    const auto index = static_cast<size_t>(count);
    if (index >= values_.size()) values_.resize(index + 1, NAN);
    return values_[index] = function(count);
  }

  double largest_ = 1024;
  mutable std::vector<double> values_;
};

}  // namespace stickmix

// Priors on hyperparameters, and the means to update and store the hyperparameters.
#pragma once

#include <cmath>
#include <functional>
#include <optional>
#include <span>
#include <string_view>

#include "math/random.hpp"
#include "support/errors.hpp"

namespace stickmix {

inline void require_positive(const char* name, double value) {
  require(value > 0 && std::isfinite(value), name, " must be a positive number, got ", value);
}

struct Gamma {
  double shape, rate;

  double mean() const { return shape / rate; }
  // Up to a constant.
  double log_density(double x) const { return (shape - 1) * std::log(x) - rate * x; }
};

// Is shown each hyperparameter's name, shape and storage, and may read or write it.
using HyperparameterVisitor =
    std::function<void(std::string_view name, std::span<const int> shape, double* values)>;

// A positive number: fixed, or learned under a gamma prior from that prior's mean.
struct Positive {
  Positive(double fixed) : value(fixed) {}
  Positive(Gamma gamma) : value(gamma.mean()), prior(gamma) {
    require_positive("a Gamma prior's shape", gamma.shape);
    require_positive("a Gamma prior's rate", gamma.rate);
  }
  double log_prior() const { return prior ? prior->log_density(value) : 0; }
  // A fixed number is shown as a copy, so that a start from another chain cannot change it.
  void show(std::string_view name, const HyperparameterVisitor& visit) {
    double copy = value;
    visit(name, {}, prior ? &value : &copy);
  }

  double value;
  std::optional<Gamma> prior;
};

struct Beta {
  double a, b;
};

// A probability: fixed, or learned under a beta prior from that prior's mean.
struct Share {
  Share(double fixed) : value(fixed) {}
  Share(Beta beta) : value(beta.a / (beta.a + beta.b)), prior(beta) {
    require_positive("a Beta prior's a", beta.a);
    require_positive("a Beta prior's b", beta.b);
  }
  double log_prior() const {
    return prior ? (prior->a - 1) * std::log(value) + (prior->b - 1) * std::log1p(-value) : 0;
  }

  double value;
  std::optional<Beta> prior;
};

// One update of x by slice sampling, with a window of the given width placed at random and shrunk
// (Neal 2003). It needs no tuning, and leaves the density invariant for any width.
template <class LogDensity>
double slice_update(double x, double width, Random& random, LogDensity log_density) {
  const double level = log_density(x) - random.exponential();
  double low = x - width * random.uniform(), high = low + width;
  // The limit ends a search that rounding or a NaN has made hopeless. A move and its reverse take
  // equally many tries, so it adds no bias.
  for (int tries = 0; tries < 100; tries++) {
    const double candidate = std::lerp(low, high, random.uniform());
    const double shortfall = level - log_density(candidate);
    if (shortfall < 0) return candidate;
    (candidate < x ? low : high) = candidate;
    // So far below the level, the window is much too wide. The reverse move halves it alike.
    if (const double middle = (low + high) / 2; shortfall > 30) (middle < x ? low : high) = middle;
  }
  return x;
}

// The same on the log scale, for a number under a gamma prior.
template <class LogLikelihood>
double slice_update(double x, const Gamma& prior, Random& random, LogLikelihood log_likelihood,
                    double width = 3) {
  return std::exp(slice_update(std::log(x), width, random, [&](double log_x) -> double {
    if (std::abs(log_x) > 690) return -INFINITY;  // a vague prior reaches the end of the doubles
    const double candidate = std::exp(log_x);
    return log_likelihood(candidate) + prior.log_density(candidate) + log_x;
  }));
}

}  // namespace stickmix

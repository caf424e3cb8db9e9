// Models together with forward draws of their hyperparameters and partitions, written from the
// priors' definitions.
#pragma once

#include <functional>
#include <map>

#include "components/laplace.hpp"
#include "components/normal_inverse_gamma.hpp"
#include "components/normal_inverse_wishart.hpp"
#include "components/normal_known_covariance.hpp"
#include "components/product.hpp"
#include "mixings/finite_mixture.hpp"
#include "mixings/pitman_yor.hpp"

namespace stickmix::priors {

// Both append the hyperparameters in the order of a checkpoint.
struct Base {
  std::shared_ptr<Component> component;
  std::function<void(Random&, Vector& hyperparameters)> draw = [](Random&, Vector&) {};
};
struct Seating {
  std::shared_ptr<Mixing> mixing;
  std::function<void(Random&, Vector& hyperparameters, std::span<int32_t> labels)> draw;
};

// Which hyperparameters are learned.
enum : unsigned { kNone = 0, kMean = 1, kKappa = 2, kShape = 4, kScale = 8, kAll = 15 };

inline constexpr Gamma kKappaPrior{3, 6}, kShapePrior{6, 2}, kAlphaPrior{2, 1.5};
inline constexpr double kMeanVariance = 0.8;

inline double draw_from(Gamma prior, Random& random) {
  return random.gamma(prior.shape) / prior.rate;
}
inline Positive learned_if(bool learned, Gamma prior) {
  return learned ? Positive(prior) : Positive(prior.mean());
}

// first, first + step, ...
inline Vector ramp(int d, double first, double step) {
  Vector values(d);
  for (int j = 0; j < d; j++) values[j] = first + j * step;
  return values;
}

// The covariance of x_j = √variance (z_j + z_{j+1} / 2).
inline Vector banded(int d, double variance) {
  Vector matrix(d * d);
  for (int j = 0; j < d; j++) matrix[j * d + j] = 1.25 * variance;
  for (int j = 1; j < d; j++) matrix[j * d + j - 1] = matrix[(j - 1) * d + j] = 0.5 * variance;
  return matrix;
}

// A Wishart draw whose mean is banded(d, variance), as a sum of outer products.
inline Vector draw_wishart(int d, int dof, double variance, Random& random) {
  Vector sum(d * d), z(d + 1);
  for (int term = 0; term < dof; term++) {
    for (double& value : z) value = random.normal();
    for (int a = 0; a < d; a++)
      for (int b = 0; b < d; b++)
        sum[a * d + b] += variance * ((z[a] + z[a + 1] / 2) * (z[b] + z[b + 1] / 2)) / dof;
  }
  return sum;
}

inline Centre centre(int d, unsigned learned) {
  return {ramp(d, 0.4, -0.7), learned & kMean ? Vector(d, kMeanVariance) : Vector()};
}

inline void draw_location(int d, unsigned learned, Gamma kappa, Random& random, Vector& out) {
  if (learned & kMean)
    for (const double mean : centre(d, learned).value)
      out.push_back(mean + std::sqrt(kMeanVariance) * random.normal());
  if (learned & kKappa) out.push_back(draw_from(kappa, random));
}

inline Base known(int d, unsigned learned) {
  return {std::make_shared<NormalKnownCovariance>(banded(d, 0.5), centre(d, learned), banded(d, 2)),
          [=](Random& random, Vector& out) { draw_location(d, learned & kMean, {}, random, out); }};
}

// A large kappa and dof make clusters overlap, so that rows move in many dimensions too.
inline Base wishart(int d, unsigned learned, Gamma kappa = kKappaPrior, Gamma dof = kShapePrior) {
  const ScaleMatrix scale =
      learned & kScale ? ScaleMatrix(banded(d, 0.6), d + 4) : ScaleMatrix(banded(d, 0.6));
  const Positive given_dof = learned & kShape ? Positive(dof) : Positive(d - 1 + dof.mean());
  return {std::make_shared<NormalInverseWishart>(
              centre(d, learned), learned_if(learned & kKappa, kappa), given_dof, scale),
          [=](Random& random, Vector& out) {
            draw_location(d, learned, kappa, random, out);
            double unit = 1;
            if (learned & kShape) out.push_back(unit = d - 1 + draw_from(dof, random));
            if (!(learned & kScale)) return;
            const Vector drawn = draw_wishart(d, d + 4, 0.6 * unit, random);
            out.insert(out.end(), drawn.begin(), drawn.end());
          }};
}

inline Base diagonal(int d, unsigned learned, bool spherical = false) {
  const Vector means = ramp(d, 0.5, 0.4);
  return {std::make_shared<NormalInverseGamma>(
              centre(d, learned), learned_if(learned & kKappa, kKappaPrior),
              learned_if(learned & kShape, kShapePrior),
              learned & kScale ? Scales(means, 4) : Scales(means), spherical),
          [=](Random& random, Vector& out) {
            draw_location(d, learned, kKappaPrior, random, out);
            double unit = 1, factor = 0;
            if (learned & kShape) out.push_back(unit = draw_from(kShapePrior, random));
            for (int j = 0; j < d && learned & kScale; j++) {
              if (j == 0 || !spherical) factor = draw_from({4, 4}, random);
              out.push_back(unit * factor * means[j]);
            }
          }};
}

inline Base laplace(int d) {
  return {std::make_shared<Laplace>(ramp(d, 0.4, -0.7), ramp(d, 1.5, 0.5), 3, ramp(d, 1, 0.4))};
}

// Of two parts with two columns each, interleaved.
inline Base product(const Base& first, const Base& second) {
  const std::vector<Product::Factor> parts = {{first.component.get(), {3, 0}},
                                              {second.component.get(), {1, 2}}};
  return {std::make_shared<Product>(parts), [=](Random& random, Vector& out) {
            first.draw(random, out);
            second.draw(random, out);
          }};
}

inline void seat(double alpha, double discount, Random& random, std::span<int32_t> labels) {
  Vector weights = {1};  // of each table, then of a new one
  for (int32_t& label : labels) {
    label = random.categorical(weights);
    if (label + 1 < std::ssize(weights)) {
      weights[label]++;
      continue;
    }
    weights[label] = 1 - discount;
    weights.push_back(alpha + (label + 1) * discount);
  }
}

inline Seating dirichlet(bool learns_alpha) {
  return {std::make_shared<DirichletProcess>(learned_if(learns_alpha, kAlphaPrior)),
          [=](Random& random, Vector& out, std::span<int32_t> labels) {
            out.push_back(learns_alpha ? draw_from(kAlphaPrior, random) : kAlphaPrior.mean());
            seat(out.back(), 0, random, labels);
          }};
}

inline Seating pitman_yor(bool learns_alpha, std::optional<double> discount) {
  return {std::make_shared<PitmanYor>(learned_if(learns_alpha, kAlphaPrior), discount),
          [=](Random& random, Vector& out, std::span<int32_t> labels) {
            const double alpha = learns_alpha ? draw_from(kAlphaPrior, random) : kAlphaPrior.mean();
            out.push_back(alpha);
            if (!discount) out.push_back(random.beta(1, 4));
            seat(alpha, discount.value_or(out.back()), random, labels);
          }};
}

inline Seating finite(bool learns_rate, bool learns_gamma) {
  static constexpr Gamma kRate{3, 1}, kGamma{4, 5};
  return {std::make_shared<FiniteMixture>(learned_if(learns_rate, kRate),
                                          learned_if(learns_gamma, kGamma)),
          [=](Random& random, Vector& out, std::span<int32_t> labels) {
            out.push_back(learns_rate ? draw_from(kRate, random) : kRate.mean());
            Vector weights(1 + random.poisson(out.back()));
            out.push_back(learns_gamma ? draw_from(kGamma, random) : kGamma.mean());
            for (double& weight : weights) weight = random.gamma(out.back());
            std::map<int, int32_t> names;
            for (int32_t& label : labels)
              label = names.emplace(random.categorical(weights), names.size()).first->second;
          }};
}

}  // namespace stickmix::priors

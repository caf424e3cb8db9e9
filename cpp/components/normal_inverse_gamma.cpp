#include "components/normal_inverse_gamma.hpp"

#include "components/cells.hpp"
#include "math/triangular.hpp"

namespace stickmix {

NormalInverseGamma::NormalInverseGamma(Centre mean, Positive kappa, Positive shape, Scales scale,
                                       bool spherical)
    : Cloneable(std::move(mean), kappa, Shape::kDiagonal),
      shape_(shape),
      scale_(std::move(scale)),
      spherical_(spherical),
      prior_means_(scale_.value) {
  require_positive("shape", shape.value);
  require_positive("scale", scale_.value, d_);
  if (scale_.prior_shape) {
    require_positive("the shape of scale's prior", *scale_.prior_shape);
    for (double& value : scale_.value) value *= scale_unit();
  }
  NormalInverseGamma::base_changed();
}

void NormalInverseGamma::base_changed() {
  ScaledGaussian::base_changed();
  log_scales_ = triangular::sum_of_logs(scale_.value.data(), d_);
}

void NormalInverseGamma::posterior_scales(const double* statistics, double* scales) const {
  if (!spherical_) {
    for (int j = 0; j < d_; j++) scales[j] = scale_.value[j] + scatter(statistics, j) / 2;
    return;
  }
  double growth = 1;
  for (int j = 0; j < d_; j++) growth += scatter(statistics, j) / scale_.value[j] / 2;
  for (int j = 0; j < d_; j++) scales[j] = scale_.value[j] * growth;
}

void NormalInverseGamma::draw(const double* statistics, Random& random, double* parameters) const {
  double* whitening = parameters + 1 + d_;
  posterior_scales(statistics, whitening);
  for (int first = 0; first < d_; first += group()) {
    const double precision = random.gamma(posterior_shape(statistics[0]));
    for (int j = first; j < first + group(); j++)
      whitening[j] = std::sqrt(precision / whitening[j]);
  }
  draw_mean(statistics, random, parameters);
}

void NormalInverseGamma::score_auxiliaries(Block rows, uint64_t key, double* out) const {
  Random random({key});
  const double spread = 1 / std::sqrt(kappa_.value), constant = -(log_scales_ + d_ * kLogTwoPi) / 2;
  double precision[kBlock];
  for (int first = 0; first < d_; first += group()) {
    for (int i = 0; i < rows.count; i++) precision[i] = random.gamma(shape_.value);
    for (int j = first; j < first + group(); j++)
      for (int i = 0; i < rows.count; i++) {
        const double y =
            (rows(i, j) - centre_.value[j]) * std::sqrt(precision[i] / scale_.value[j]);
        out[i] -= square(y + spread * random.normal()) / 2;
      }
    kernels().elementary->log(precision, rows.count);
    for (int i = 0; i < rows.count; i++) out[i] += group() * precision[i] / 2;
  }
  for (int i = 0; i < rows.count; i++) out[i] += constant;
}

double NormalInverseGamma::log_marginal(const double* statistics) const {
  double* scales = vector_scratch_.data();
  posterior_scales(statistics, scales);
  const double constant = marginal_constants_(statistics[0], [&](double n) {
    return (d_ * (log_gamma(posterior_shape(n)) - log_gamma(shape_.value)) +
            shape_.value * log_scales_) /
               group() -
           d_ * (n * kLogTwoPi + std::log1p(n / kappa_.value)) / 2;
  });
  return constant - posterior_shape(statistics[0]) * triangular::sum_of_logs(scales, d_) / group();
}

void NormalInverseGamma::prepare_predictive(const double* statistics, double* predictive) const {
  double *mean = predictive + kForm, *whitening = mean + d_;
  posterior_scales(statistics, whitening);
  for (int j = 0; j < d_; j++) {
    mean[j] = origin_[j] + posterior_shift(statistics, j);
    whitening[j] = 1 / std::sqrt(2 * whitening[j]);
  }
  predictive[kLogDeterminant] = log_determinant(whitening);
  const auto log_constant = [&](double n) {
    const double gammas = log_gamma(posterior_shape(n + 1)) - log_gamma(posterior_shape(n));
    return d_ * (gammas / group() - kLogPi / 2);
  };
  set_student_terms(statistics[0], posterior_shape(1), group() / 2.0, log_constant, predictive);
}

void NormalInverseGamma::log_predictive(const double* predictive, Block rows, Membership members,
                                        double* out) const {
  if (spherical_) {
    ScaledGaussian::log_predictive(predictive, rows, members, out);
    return;
  }
  const stickmix_ellipsoid shape = ellipsoid(predictive + kForm);
  kernels().gaussian->student_by_column(&shape, student_terms(predictive), members, rows.values,
                                        rows.count, out);
}

void NormalInverseGamma::visit_hyperparameters(const HyperparameterVisitor& visit) {
  ScaledGaussian::visit_hyperparameters(visit);
  if (shape_.prior) visit("shape", {}, &shape_.value);
  if (scale_.prior_shape) visit("scale", {&d_, 1}, scale_.value.data());
}

// A group's scales share one factor, whose conditional is a gamma.
void NormalInverseGamma::update_scales(Records parameters, Random& random) {
  if (!scale_.prior_shape) return;
  for (int first = 0; first < d_; first += group()) {
    double rate = *scale_.prior_shape / scale_unit();
    for (int k = 0; k < parameters.count; k++)
      rate += prior_means_[first] * square(parameters[k][1 + d_ + first]);
    const double factor =
        random.gamma(*scale_.prior_shape + parameters.count * shape_.value) / rate;
    if (factor < kLeastScale * scale_unit()) continue;
    for (int j = first; j < first + group(); j++) scale_.value[j] = factor * prior_means_[j];
  }
  base_changed();
}

void NormalInverseGamma::update_base(Records statistics, Records parameters, Random& random) {
  update_location(parameters, random);
  update_scales(parameters, random);
  const auto set = [&](double shape) {
    if (scale_.prior_shape)
      for (double& value : scale_.value) value *= shape / shape_.value;
    shape_.value = shape;
  };
  update_collapsed(shape_, set, statistics, parameters, random);
}

double NormalInverseGamma::log_hyperprior() const {
  double sum = ScaledGaussian::log_hyperprior() + shape_.log_prior();
  if (!scale_.prior_shape) return sum;
  const Gamma prior{*scale_.prior_shape, *scale_.prior_shape};
  for (int first = 0; first < d_; first += group())
    sum += prior.log_density(scale_.value[first] / prior_means_[first] / scale_unit());
  return sum;
}

Vector NormalInverseGamma::prior_deviations() const {
  Vector deviations(d_);
  for (int j = 0; j < d_; j++) deviations[j] = std::sqrt(scale_.value[j] / shape_.value);
  return deviations;
}

}  // namespace stickmix

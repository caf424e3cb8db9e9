#include "components/scaled_gaussian.hpp"

#include "math/triangular.hpp"

namespace stickmix {

ScaledGaussian::ScaledGaussian(Centre centre, Positive kappa, Shape shape)
    : Gaussian(std::move(centre), shape), kappa_(kappa) {
  require_positive("kappa", kappa.value);
  set_predictive_width(kForm + d_ + whitening_size());
}

void ScaledGaussian::draw_mean(const double* statistics, Random& random, double* parameters) const {
  double *mean = parameters + 1, *whitening = mean + d_;
  const double spread = 1 / std::sqrt(kappa_.value + statistics[0]);
  for (int j = 0; j < d_; j++) mean[j] = spread * random.normal();
  if (diagonal())
    for (int j = 0; j < d_; j++) mean[j] /= whitening[j];
  else
    triangular::solve(whitening, d_, mean);
  for (int j = 0; j < d_; j++) mean[j] += origin_[j] + posterior_shift(statistics, j);
  normalise(parameters);
}

void ScaledGaussian::log_predictive(const double* predictive, Block rows, Membership members,
                                    double* out) const {
  const stickmix_ellipsoid shape = ellipsoid(predictive + kForm);
  kernels().gaussian->student(&shape, student_terms(predictive), members, rows.values, rows.count,
                              block_scratch_.data(), out);
}

// ln (1 + x) ≥ x / (1 + x / 2), and the logarithms of several columns sum to more than that of one.
std::optional<Envelope> ScaledGaussian::predictive_envelope(const double* predictive) const {
  const auto [offset, power, stretch] = student_terms(predictive)[0];
  return Envelope{ellipsoid(predictive + kForm), offset, -power * stretch, -0.5 / power};
}

void ScaledGaussian::visit_hyperparameters(const HyperparameterVisitor& visit) {
  Gaussian::visit_hyperparameters(visit);
  if (kappa_.prior) visit("kappa", {}, &kappa_.value);
}

double ScaledGaussian::log_hyperprior() const {
  return Gaussian::log_hyperprior() + kappa_.log_prior();
}

void ScaledGaussian::base_changed() {
  student_constants_.clear();
  marginal_constants_.clear();
}

void ScaledGaussian::update_location(Records parameters, Random& random) {
  update_centre(parameters, kappa_.value, nullptr, random);
  if (!kappa_.prior) return;
  double* y = vector_scratch_.data();
  double distances = 0;
  for (int k = 0; k < parameters.count; k++) {
    const double *mean = parameters[k] + 1, *whitening = mean + d_;
    for (int j = 0; j < d_; j++) y[j] = mean[j] - centre_.value[j];
    if (!diagonal()) triangular::apply(whitening, d_, y);
    for (int j = 0; j < d_; j++) distances += square(diagonal() ? whitening[j] * y[j] : y[j]);
  }
  kappa_.value = random.gamma(kappa_.prior->shape + parameters.count * d_ / 2.0) /
                 (kappa_.prior->rate + distances / 2);
  base_changed();
}

void ScaledGaussian::update_collapsed(const Positive& number,
                                      const std::function<void(double)>& set, Records statistics,
                                      Records parameters, Random& random) {
  if (!number.prior) return;
  const auto log_likelihood = [&](double candidate) {
    set(candidate);
    base_changed();
    double sum = 0;
    for (int k = 0; k < statistics.count; k++) sum += log_marginal(statistics[k]);
    return sum;
  };
  // Each try factorises every cluster, and the posterior narrows with the clusters' numbers.
  const double width = std::clamp(20 / std::sqrt(1.0 + statistics.count * d_), 0.5, 3.0);
  set(slice_update(number.value, *number.prior, random, log_likelihood, width));
  base_changed();
  for (int k = 0; k < statistics.count; k++) draw(statistics[k], random, parameters[k]);
}

}  // namespace stickmix

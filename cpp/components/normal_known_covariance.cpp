#include "components/normal_known_covariance.hpp"

#include <numeric>

#include "components/cells.hpp"
#include "math/special.hpp"
#include "math/triangular.hpp"

namespace stickmix {

NormalKnownCovariance::Covariance::Covariance(const char* name, const Vector& matrix, int d)
    : whitening(matrix), precision(matrix) {
  require_covariance(name, matrix, d);
  triangular::whiten(whitening.data(), d);
  triangular::inner_square(whitening.data(), d, precision.data());
  log_normaliser = triangular::log_determinant(whitening.data(), d) - d * kLogTwoPi / 2;
}

double NormalKnownCovariance::Covariance::log_density(double* x, int d) const {
  triangular::apply(whitening.data(), d, x);
  return log_normaliser - std::inner_product(x, x + d, x, 0.0) / 2;
}

NormalKnownCovariance::NormalKnownCovariance(const Vector& covariance, Centre mean,
                                             const Vector& mean_covariance,
                                             const Vector& proposal_covariance)
    : Cloneable(std::move(mean), Shape::kFull),
      covariance_(covariance),
      noise_("covariance", covariance, d_),
      prior_("mean_covariance", mean_covariance, d_),
      proposal_("proposal_covariance",
                proposal_covariance.empty() ? mean_covariance : proposal_covariance, d_),
      weighted_(!proposal_covariance.empty()),
      shifted_rows_(block_buffer(d_)) {
  set_predictive_width(2 * form_width());
}

// The Cholesky factor of the mean's posterior precision after n rows.
void NormalKnownCovariance::posterior_factor(double n, double* factor) const {
  for (int j = 0; j < d_ * d_; j++) factor[j] = prior_.precision[j] + n * noise_.precision[j];
  triangular::cholesky(factor, d_);
}

// The mean's posterior is N(origin + L⁻ᵀ pull, (L Lᵀ)⁻¹), with L the factor.
void NormalKnownCovariance::posterior(const double* statistics, double* factor,
                                      double* pull) const {
  posterior_factor(statistics[0], factor);
  for (int a = 0; a < d_; a++) {
    pull[a] = 0;
    for (int b = 0; b < d_; b++)
      pull[a] += prior_.precision[a * d_ + b] * (centre_.value[b] - origin_[b]) +
                 noise_.precision[a * d_ + b] * statistics[1 + b];
  }
  triangular::solve(factor, d_, pull);
}

void NormalKnownCovariance::draw(const double* statistics, Random& random,
                                 double* parameters) const {
  double* mean = parameters + 1;
  posterior(statistics, matrix_scratch_.data(), mean);
  for (int j = 0; j < d_; j++) mean[j] += random.normal();
  triangular::solve_transposed(matrix_scratch_.data(), d_, mean);
  for (int j = 0; j < d_; j++) mean[j] += origin_[j];
  set_covariance_of(parameters);
}

void NormalKnownCovariance::set_covariance_of(double* parameters) const {
  std::ranges::copy(noise_.whitening, parameters + 1 + d_);
  parameters[0] = noise_.log_normaliser;
}

// ln (prior / proposal) at this offset from the centre.
double NormalKnownCovariance::log_weight(const double* offset) const {
  if (!weighted_) return 0;
  double* x = vector_scratch_.data() + d_;
  std::copy_n(offset, d_, x);
  const double prior = prior_.log_density(x, d_);
  std::copy_n(offset, d_, x);
  return prior - proposal_.log_density(x, d_);
}

double NormalKnownCovariance::log_auxiliary_weight(const double* parameters) const {
  for (int j = 0; j < d_; j++) vector_scratch_[j] = parameters[1 + j] - centre_.value[j];
  return log_weight(vector_scratch_.data());
}

// Moving each row against its auxiliary's offset lets one ellipsoid score them all.
void NormalKnownCovariance::score_auxiliaries(Block rows, uint64_t key, double* out) const {
  Random random({key});
  double* offset = vector_scratch_.data();
  for (int i = 0; i < rows.count; i++) {
    for (int j = 0; j < d_; j++) offset[j] = random.normal();
    triangular::solve(proposal_.whitening.data(), d_, offset);
    for (int j = 0; j < d_; j++) shifted_rows_[j * kBlock + i] = rows(i, j) - offset[j];
    out[i] += log_weight(offset);
  }
  const stickmix_ellipsoid shape{d_, false, centre_.value.data(), noise_.whitening.data()};
  kernels().gaussian->quadratic(&shape, noise_.log_normaliser, -0.5, shifted_rows_.data(),
                                rows.count, block_scratch_.data(), out);
}

// Likelihood × prior / posterior, all at the origin.
double NormalKnownCovariance::log_marginal(const double* statistics) const {
  double *factor = matrix_scratch_.data(), *x = vector_scratch_.data();
  const double* products = statistics + 1 + d_;
  double sum = statistics[0] * noise_.log_normaliser;
  for (int a = 0; a < d_; a++)
    for (int b = 0; b <= a; b++)
      sum -= noise_.precision[a * d_ + b] * *products++ * (a == b ? 0.5 : 1);
  for (int j = 0; j < d_; j++) x[j] = centre_.value[j] - origin_[j];
  sum += prior_.log_density(x, d_);
  posterior(statistics, factor, x);
  return sum - log_determinant(factor) +
         (d_ * kLogTwoPi + std::inner_product(x, x + d_, x, 0.0)) / 2;
}

// Two Gaussian forms about the posterior mean, whose covariance is V_n. Other rows have covariance
// Σ + V_n. A member's exponent takes Σ − V_n, and its normaliser Σ + V_{n−1}.
void NormalKnownCovariance::prepare_predictive(const double* statistics, double* predictive) const {
  const double n = statistics[0];
  double *mean = predictive + 1, *member = predictive + form_width();
  double* factor = matrix_scratch_.data();
  const auto whiten_sum = [&](double count, double sign, double* whitening) {
    posterior_factor(count, factor);
    triangular::invert(factor, d_);
    triangular::inner_square(factor, d_, whitening);
    for (int j = 0; j < d_ * d_; j++) whitening[j] = covariance_[j] + sign * whitening[j];
    triangular::whiten(whitening, d_);
  };
  posterior(statistics, factor, mean);
  triangular::solve_transposed(factor, d_, mean);
  for (int j = 0; j < d_; j++) member[1 + j] = mean[j] += origin_[j];
  whiten_sum(n, 1, mean + d_);
  normalise(predictive);
  if (n < 1) return;
  whiten_sum(n - 1, 1, member + 1 + d_);
  normalise(member);
  whiten_sum(n, -1, member + 1 + d_);
}

void NormalKnownCovariance::log_predictive(const double* predictive, Block rows, Membership members,
                                           double* out) const {
  alignas(64) double as_other[kBlock] = {}, as_member[kBlock] = {};
  rows = rows.part(0, rows.count);
  log_density(predictive, rows, as_other);
  if (members.labels) log_density(predictive + form_width(), rows, as_member);
  for (int i = 0; i < rows.count; i++) out[i] += is_member(members, i) ? as_member[i] : as_other[i];
}

void NormalKnownCovariance::update_base(Records /*statistics*/, Records parameters,
                                        Random& random) {
  update_centre(parameters, 1, prior_.whitening.data(), random);
}

Vector NormalKnownCovariance::prior_deviations() const {
  Vector deviations(d_);
  for (int j = 0; j < d_; j++) deviations[j] = std::sqrt(covariance_[j * d_ + j]);
  return deviations;
}

}  // namespace stickmix

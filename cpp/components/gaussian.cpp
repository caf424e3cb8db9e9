#include "components/gaussian.hpp"

#include "components/cells.hpp"
#include "math/special.hpp"
#include "math/triangular.hpp"

namespace stickmix {

void require_covariance(const char* name, const Vector& matrix, int d) {
  require_finite(name, matrix, static_cast<size_t>(d) * d);
  require(triangular::is_positive_definite(matrix.data(), d), name,
          " must be positive definite: give a covariance matrix, or add to its diagonal");
  for (int a = 0; a < d; a++)
    for (int b = 0; b < a; b++)
      require(std::abs(matrix[a * d + b] - matrix[b * d + a]) <=
                  1e-6 * std::sqrt(matrix[a * d + a]) * std::sqrt(matrix[b * d + b]),
              name, " must be symmetric: entries (", a, ", ", b, ") and (", b, ", ", a, ") differ");
}

Gaussian::Gaussian(Centre centre, Shape shape)
    : d_(static_cast<int>(centre.value.size())),
      centre_(std::move(centre)),
      origin_(centre_.value),
      shape_(shape),
      sampling_filter_(d_, diagonal()),
      predicting_filter_(sampling_filter_) {
  require_finite("mean", origin_, d_);
  const bool learned = !centre_.prior_variance.empty();
  if (learned) require_positive("the variance of mean's prior", centre_.prior_variance, d_);
  require((diagonal() && !learned) || d_ <= kMaxFullColumns,
          "a full covariance or a learned mean takes ", kMaxFullColumns, " columns, not ", d_,
          ": use NormalInverseGamma with a fixed mean");
  block_scratch_ = block_buffer(d_);
  matrix_scratch_.resize(whitening_size());
  vector_scratch_.resize(2 * d_);
  absent_.reserve(d_);
}

void Gaussian::set_predictive_width(int width) {
  const int products = diagonal() ? d_ : d_ * (d_ + 1) / 2;
  const int parameters = 1 + d_ + whitening_size();
  set_widths({d_, 1 + d_ + products, parameters, width, d_,
              parameters + (filters() ? predicting_filter_.form_width() : 0)});
}

double Gaussian::log_determinant(const double* whitening) const {
  return triangular::sum_of_logs(whitening, d_, diagonal() ? 1 : d_ + 1);
}

void Gaussian::normalise(double* parameters) const {
  parameters[0] = log_determinant(parameters + 1 + d_) - d_ * kLogTwoPi / 2;
}

Layout Gaussian::layout() const {
  return {{"mean", {d_}}, diagonal() ? Field{"variance", {d_}} : Field{"covariance", {d_, d_}}};
}

void Gaussian::to_values(const double* parameters, double* values) const {
  const double* whitening = parameters + 1 + d_;
  for (int j = 0; j < d_; j++) values[j] = parameters[1 + j];
  if (diagonal() || d_ == 1) {
    for (int j = 0; j < d_; j++) values[d_ + j] = 1 / square(whitening[j]);
    return;
  }
  std::copy_n(whitening, d_ * d_, matrix_scratch_.data());
  triangular::invert(matrix_scratch_.data(), d_);
  triangular::outer_square(matrix_scratch_.data(), d_, values + d_);
}

void Gaussian::from_values(const double* values, double* parameters) const {
  double* whitening = parameters + 1 + d_;
  std::copy_n(values, d_ + whitening_size(), parameters + 1);
  if (diagonal())
    for (int j = 0; j < d_; j++) whitening[j] = 1 / std::sqrt(whitening[j]);
  else
    triangular::whiten(whitening, d_);
  normalise(parameters);
}

void Gaussian::add_rows(Block rows, double* statistics) const {
  if (rows.count == 1)
    add_row(rows, 1, statistics);
  else
    kernels().gaussian->moments(d_, diagonal(), origin_.data(), rows.values, rows.count,
                                block_scratch_.data(), statistics);
}

bool Gaussian::add_by_label(Block rows, const int32_t* labels, Records statistics) const {
  if (d_ > 1) return false;
  const double origin = origin_[0];
  for (int i = 0; i < rows.count; i++) {
    double* sums = statistics[labels[i]];
    const double y = rows(i, 0) - origin;
    sums[0] += 1;
    sums[1] += y;
    sums[2] += y * y;
  }
  return true;
}

void Gaussian::add_row(Block row, double sign, double* statistics) const {
  double *centred = vector_scratch_.data(), *products = statistics + 1 + d_;
  statistics[0] += sign;
  for (int a = 0; a < d_; a++) {
    centred[a] = row(0, a) - origin_[a];
    const double signed_value = sign * centred[a];
    statistics[1 + a] += signed_value;
    for (int b = diagonal() ? a : 0; b <= a; b++) *products++ += signed_value * centred[b];
  }
}

void Gaussian::visit_hyperparameters(const HyperparameterVisitor& visit) {
  if (!centre_.prior_variance.empty()) visit("mean", {&d_, 1}, centre_.value.data());
}

double Gaussian::log_hyperprior() const {
  double sum = 0;
  for (size_t j = 0; j < centre_.prior_variance.size(); j++)
    sum -= square(centre_.value[j] - origin_[j]) / centre_.prior_variance[j] / 2;
  return sum;
}

void Gaussian::update_centre(Records parameters, double weight, const double* shared,
                             Random& random) {
  if (centre_.prior_variance.empty()) return;
  Vector precision(d_ * d_), term(d_ * d_), pull(d_);
  for (int j = 0; j < d_; j++) precision[j * d_ + j] = 1 / centre_.prior_variance[j];
  for (int k = 0; k < parameters.count; k++) {
    const double *mean = parameters[k] + 1, *whitening = shared ? shared : mean + d_;
    if (diagonal())
      for (int j = 0; j < d_; j++) term[j * d_ + j] = square(whitening[j]);
    else
      triangular::inner_square(whitening, d_, term.data());
    for (int a = 0; a < d_; a++)
      for (int b = 0; b < d_; b++) {
        precision[a * d_ + b] += weight * term[a * d_ + b];
        pull[a] += weight * term[a * d_ + b] * (mean[b] - origin_[b]);
      }
  }
  triangular::cholesky(precision.data(), d_);
  triangular::solve(precision.data(), d_, pull.data());
  for (double& value : pull) value += random.normal();
  triangular::solve_transposed(precision.data(), d_, pull.data());
  for (int j = 0; j < d_; j++) centre_.value[j] = origin_[j] + pull[j];
}

}  // namespace stickmix

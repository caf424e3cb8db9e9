#include "components/student_t.hpp"

#include <numeric>

#include "components/cells.hpp"
#include "math/triangular.hpp"

namespace stickmix {
namespace {

// ln Π Gamma(w; τ / 2, τ / 2), for n weights.
double log_weights(double tail_dof, double n, double sum_of_logs, double sum) {
  const double half = tail_dof / 2;
  return n * (half * std::log(half) - log_gamma(half)) + (half - 1) * sum_of_logs - half * sum;
}

}  // namespace

StudentT::StudentT(Positive tail_dof, Centre mean, Positive kappa, Positive dof, ScaleMatrix scale)
    : Cloneable(std::move(mean), kappa, dof, std::move(scale)),
      tail_dof_(tail_dof),
      zeros_(d_),
      scaled_(block_buffer(d_)),
      first_moments_(1 + d_) {
  require_positive("tail_dof", tail_dof.value);
  // Weights near 1 say little about τ, so it rises far more quickly than it falls.
  if (tail_dof_.prior) tail_dof_.value = std::min(tail_dof_.value, 4.0);
  const Widths plain = widths();
  set_widths({d_ + 1, kWeighted + plain.statistics, plain.parameters, plain.predictive, d_,
              plain.parameters + 1});
}

Block StudentT::standardised(const double* parameters, Block rows) const {
  const double* mean = parameters + 1;
  double roots[kBlock];
  for (int i = 0; i < rows.count; i++) roots[i] = std::sqrt(weights(rows)[i]);
  for (int j = 0; j < d_; j++)
    for (int i = 0; i < rows.count; i++)
      scaled_[j * kBlock + i] = mean[j] + roots[i] * (rows(i, j) - mean[j]);
  return {scaled_.data(), rows.count, rows.missing};
}

void StudentT::squared_distances(const double* centre, Block rows, double* out) const {
  const stickmix_ellipsoid shape = ellipsoid(centre);
  std::fill_n(out, kBlock, 0.0);
  kernels().gaussian->quadratic(&shape, 0, 1, rows.values, rows.count, block_scratch_.data(), out);
}

void StudentT::log_density(const double* parameters, Block rows, double* out) const {
  if (rows.missing) return Gaussian::log_density(parameters, standardised(parameters, rows), out);
  alignas(64) double q[kBlock];
  squared_distances(parameters + 1, rows, q);
  for (int i = 0; i < rows.count; i++) out[i] += parameters[0] - weights(rows)[i] * q[i] / 2;
}

// The conditional mean does not depend on w, and the noise about it scales as 1 / √w.
void StudentT::impute(const double* parameters, Block rows, uint64_t chosen, Random* random,
                      double* cells) const {
  const double* mean = parameters + 1;
  for_each_bit(chosen, [&](int i) {
    const double root = std::sqrt(weights(rows)[i]);
    for (int j = 0; j < d_; j++) scaled_[j * kBlock + i] = mean[j] + root * (rows(i, j) - mean[j]);
  });
  Gaussian::impute(parameters, {scaled_.data(), rows.count, rows.missing}, chosen, random,
                   scaled_.data());
  for (int j = 0; j < d_; j++)
    for_each_bit(rows.missing[j] & chosen, [&](int i) {
      cells[j * kBlock + i] =
          mean[j] + (scaled_[j * kBlock + i] - mean[j]) / std::sqrt(weights(rows)[i]);
    });
}

// The moments of √w y hold Σ w y yᵀ. The weight and Σ w y are summed beside them.
void StudentT::add_rows(Block rows, double* statistics) const {
  const double* w = weights(rows);
  double roots[kBlock], *weighted = statistics + kWeighted;
  std::copy_n(weighted, 1 + d_, first_moments_.data());
  for (int i = 0; i < rows.count; i++) roots[i] = std::sqrt(w[i]);
  first_moments_[0] += std::accumulate(w, w + rows.count, 0.0);
  for (int j = 0; j < d_; j++) {
    double* scaled = &scaled_[j * kBlock];
    for (int i = 0; i < rows.count; i++) scaled[i] = roots[i] * (rows(i, j) - origin_[j]);
    first_moments_[1 + j] += std::inner_product(roots, roots + rows.count, scaled, 0.0);
  }
  kernels().gaussian->moments(d_, false, zeros_.data(), scaled_.data(), rows.count,
                              block_scratch_.data(), weighted);
  std::ranges::copy(first_moments_, weighted);
  statistics[0] += rows.count;
  statistics[1] += 2 * triangular::sum_of_logs(roots, rows.count);
}

void StudentT::draw(const double* statistics, Random& random, double* parameters) const {
  double* whitening = parameters + 1 + d_;
  posterior_scale(statistics + kWeighted, whitening);
  triangular::whiten(whitening, d_);
  draw_wishart_factor(dof() + statistics[0], random, whitening);
  draw_mean(statistics + kWeighted, random, parameters);
}

double StudentT::log_marginal(const double* statistics) const {
  const double constant = marginal_constants_(statistics[0], [&](double n) {
    return log_multivariate_gamma((dof() + n) / 2, d_) - log_multivariate_gamma(dof() / 2, d_) -
           d_ * n * kLogPi / 2 - dof() * log_det_whitening();
  });
  double* factor = matrix_scratch_.data();
  posterior_scale(statistics + kWeighted, factor);
  triangular::cholesky(factor, d_);
  return constant - d_ * std::log1p(statistics[kWeighted] / kappa_.value) / 2 -
         (dof() + statistics[0]) * log_determinant(factor);
}

double StudentT::log_joint(const Members& /*members*/, const double* statistics,
                           const double* /*parameters*/) const {
  return log_marginal(statistics) + d_ * statistics[1] / 2 +
         log_weights(tail_dof_.value, statistics[0], statistics[1], statistics[kWeighted]);
}

void StudentT::prepare_predictive(const double* statistics, double* predictive) const {
  posterior_scale(statistics + kWeighted, predictive + kForm + d_);
  triangular::whiten(predictive + kForm + d_, d_);
  set_predictive_terms(statistics, predictive);
}

void StudentT::set_predictive_terms(const double* statistics, double* predictive) const {
  const auto log_constant = [&](double n) {
    return log_gamma((dof() + n + 1) / 2) - log_gamma((dof() + n + 1 - d_) / 2) - d_ * kLogPi / 2;
  };
  const double n = statistics[0], log_det = log_determinant(predictive + kForm + d_);
  predictive[0] = predictive_constants_(n, log_constant) + log_det;
  predictive[1] = n < 1 ? 0 : predictive_constants_(n - 1, log_constant) + log_det;
  predictive[2] = n;
  predictive[3] = kappa_.value + statistics[kWeighted];
  for (int j = 0; j < d_; j++)
    predictive[kForm + j] = origin_[j] + posterior_shift(statistics + kWeighted, j);
}

// Let κ' = κ_n ± w, with the row added or taken out. The scale's determinant changes by the factor
// 1 ± q w κ_n / κ', and the mean's variance by κ_n / κ'.
void StudentT::log_predictive(const double* predictive, Block rows, Membership members,
                              double* out) const {
  alignas(64) double growth[kBlock], shrinkage[kBlock];
  squared_distances(predictive + kForm, rows, growth);
  const double n = predictive[2], kappa = predictive[3];
  for (int i = 0; i < rows.count; i++) {
    const double w = is_member(members, i) ? -weights(rows)[i] : weights(rows)[i];
    shrinkage[i] = kappa / std::max(kappa + w, kappa_.value);
    growth[i] = std::max(1 + growth[i] * w * shrinkage[i], 1e-30);
  }
  kernels().elementary->log(growth, rows.count);
  kernels().elementary->log(shrinkage, rows.count);
  for (int i = 0; i < rows.count; i++)
    out[i] += is_member(members, i)
                  ? predictive[1] + ((dof() + n - 1) * growth[i] - d_ * shrinkage[i]) / 2
                  : predictive[0] - ((dof() + n + 1) * growth[i] - d_ * shrinkage[i]) / 2;
}

void StudentT::move_row(Block row, double sign, double* statistics, double* predictive) const {
  const double w = sign * weights(row)[0], kappa = kappa_.value + statistics[kWeighted];
  statistics[0] += sign;
  statistics[1] += sign * std::log(weights(row)[0]);
  add_row(row, w, statistics + kWeighted);
  statistics[kWeighted] = std::max(statistics[kWeighted], 0.0);
  double *mean = predictive + kForm, *residual = vector_scratch_.data();
  for (int j = 0; j < d_; j++) residual[j] = row(0, j) - mean[j];
  const double weight = w * kappa / (kappa_.value + statistics[kWeighted]);
  if (triangular::update_whitening(mean + d_, d_, weight, residual, residual + d_) < 1e-6)
    prepare_predictive(statistics, predictive);
  else
    set_predictive_terms(statistics, predictive);
}

void StudentT::visit_hyperparameters(const HyperparameterVisitor& visit) {
  NormalInverseWishart::visit_hyperparameters(visit);
  if (tail_dof_.prior) visit("tail_dof", {}, &tail_dof_.value);
}

void StudentT::base_changed() {
  NormalInverseWishart::base_changed();
  predictive_constants_.clear();
}

void StudentT::update_base(Records statistics, Records parameters, Random& random) {
  NormalInverseWishart::update_base(statistics, parameters, random);
  if (!tail_dof_.prior) return;
  double sums[3] = {};
  for (int k = 0; k < statistics.count; k++)
    for (int j = 0; j < 3; j++) sums[j] += statistics[k][j];
  tail_dof_.value = slice_update(tail_dof_.value, *tail_dof_.prior, random, [&](double candidate) {
    return log_weights(candidate, sums[0], sums[1], sums[2]);
  });
}

double StudentT::log_hyperprior() const {
  return NormalInverseWishart::log_hyperprior() + tail_dof_.log_prior();
}

void StudentT::complete(Block observed, Random& random, Completion out) const {
  Component::complete(observed, random, out);
  std::fill_n(out.values + d_ * kBlock, observed.count, 1.0);
  out.latent[d_] = observed.all_rows();
}

// w ~ Gamma((τ + d) / 2, (τ + q) / 2), given the imputed cells too.
void StudentT::redraw(const double* parameters, const Members& /*observed*/, Block rows,
                      Random& random, double* cells) const {
  alignas(64) double q[kBlock];
  squared_distances(parameters + 1, rows, q);
  for (int i = 0; i < rows.count; i++)
    cells[d_ * kBlock + i] =
        std::fmax(random.chi_squared(tail_dof_.value + d_) / (tail_dof_.value + q[i]), 1e-300);
}

void StudentT::to_form(const double* parameters, double* form) const {
  *std::copy_n(parameters, widths().parameters, form) = tail_dof_.value;
}

// The observed cells are Student too. Their Gaussian density at the mean gives its constant, and
// the fall from there gives q.
void StudentT::log_observed(const double* form, Scores out) const {
  const Block rows = observed();
  const double tail = form[widths().parameters];
  alignas(64) double peak[kBlock] = {}, q[kBlock] = {}, own[kBlock];
  Gaussian::log_density(form, rows, q);
  for (int j = 0; rows.missing && j < d_; j++)
    std::fill_n(&scaled_[j * kBlock], kBlock, form[1 + j]);
  if (rows.missing)
    Gaussian::log_density(form, {scaled_.data(), rows.count, rows.missing}, peak);
  else
    std::fill_n(peak, kBlock, form[0]);
  for (int i = 0; i < rows.count; i++) q[i] = 1 + std::max(2 * (peak[i] - q[i]), 0.0) / tail;
  kernels().elementary->log(q, rows.count);
  const auto constant = [&](int m) {
    return log_rising(tail / 2, m / 2.0) - m * std::log(tail / 2) / 2;
  };
  const double complete = constant(d_);
  for (int i = 0; i < rows.count; i++) {
    int m = d_;
    for (int j = 0; rows.missing && j < d_; j++) m -= !rows.observed(i, j);
    own[i] = peak[i] + (m == d_ ? complete : constant(m)) - (tail + m) * q[i] / 2;
  }
  out.add(own, rows.count);
}

void StudentT::expect(const double* form, double* cells) const {
  Gaussian::impute(form, observed(), ~uint64_t{0}, nullptr, cells);
}

void StudentT::draw_row(const double* form, Random& random, double* cells) const {
  const double tail = form[widths().parameters], root = std::sqrt(random.chi_squared(tail) / tail);
  double* offset = vector_scratch_.data();
  for (int j = 0; j < d_; j++) offset[j] = random.normal() / root;
  triangular::solve(form + 1 + d_, d_, offset);
  for (int j = 0; j < d_; j++) cells[j * kBlock] = form[1 + j] + offset[j];
}

}  // namespace stickmix

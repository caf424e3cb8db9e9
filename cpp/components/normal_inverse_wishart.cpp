#include "components/normal_inverse_wishart.hpp"

#include <numeric>

#include "math/triangular.hpp"

namespace stickmix {

NormalInverseWishart::NormalInverseWishart(Centre mean, Positive kappa, Positive dof,
                                           ScaleMatrix scale)
    : Cloneable(std::move(mean), kappa, Shape::kFull),
      dof_(dof.prior ? dof.value + d_ - 1 : dof.value),
      excess_dof_prior_(dof.prior),
      scale_(std::move(scale)) {
  require(dof_ > d_ - 1 && std::isfinite(dof_), "dof must be above ", d_ - 1,
          " (the columns less one), got ", dof_);
  require_covariance("scale", scale_.value, d_);
  if (scale_.prior_dof) {
    require(*scale_.prior_dof > d_ - 1 && std::isfinite(*scale_.prior_dof),
            "the dof of scale's prior must be above ", d_ - 1, ", got ", *scale_.prior_dof);
    matrix_scratch_ = prior_rate_ = scale_.value;
    triangular::whiten(matrix_scratch_.data(), d_);
    triangular::inner_square(matrix_scratch_.data(), d_, prior_rate_.data());
    for (double& entry : prior_rate_) entry *= *scale_.prior_dof;
    for (double& entry : scale_.value) entry *= scale_unit();
  }
  NormalInverseWishart::base_changed();
}

void NormalInverseWishart::base_changed() {
  ScaledGaussian::base_changed();
  scale_whitening_ = scale_.value;
  triangular::whiten(scale_whitening_.data(), d_);
  log_det_whitening_ = log_determinant(scale_whitening_.data());
  log_prior_gamma_ = log_multivariate_gamma(dof_ / 2, d_);
}

// scale + Σ y yᵀ + κ m mᵀ − κ_n m_n m_nᵀ, all from the origin.
void NormalInverseWishart::posterior_scale(const double* statistics, double* scale) const {
  const double* products = statistics + 1 + d_;
  double *prior = vector_scratch_.data(), *posterior = prior + d_;
  for (int a = 0; a < d_; a++) {
    prior[a] = shift(a);
    posterior[a] = posterior_shift(statistics, a);
    const double gain = kappa_.value * prior[a],
                 loss = (kappa_.value + statistics[0]) * posterior[a];
    const double* __restrict base = &scale_.value[a * d_];
    double* __restrict row = scale + a * d_;
    for (int b = 0; b <= a; b++)
      row[b] = base[b] + (products[b] + gain * prior[b] - loss * posterior[b]);
    products += a + 1;
  }
}

// Bartlett: if W whitens S, it becomes a factor with WᵀW ~ Wishart(dof, S⁻¹).
void NormalInverseWishart::draw_wishart_factor(double dof, Random& random,
                                               double* whitening) const {
  double* bartlett = matrix_scratch_.data();
  for (int a = 0; a < d_; a++) {
    for (int b = 0; b < a; b++) bartlett[a * d_ + b] = random.normal();
    bartlett[a * d_ + a] = std::sqrt(random.chi_squared(dof - (d_ - 1 - a)));
  }
  triangular::multiply(bartlett, whitening, d_);
}

void NormalInverseWishart::draw(const double* statistics, Random& random,
                                double* parameters) const {
  double* whitening = parameters + 1 + d_;
  if (d_ == 1) {
    *whitening = std::sqrt(random.chi_squared(dof_ + statistics[0]) / one_column_scale(statistics));
  } else {
    posterior_scale(statistics, whitening);
    triangular::whiten(whitening, d_);
    draw_wishart_factor(dof_ + statistics[0], random, whitening);
  }
  draw_mean(statistics, random, parameters);
}

// Turn the whitened row onto one axis, at distance r from the centre. With c_j ~ χ²(dof − j),
// det Σ⁻¹ = Π c_j / det scale and q = (r √c_0 + z / √κ)² + χ²(d − 1) / κ.
void NormalInverseWishart::score_weighted_auxiliaries(Block rows, const double* weights,
                                                      uint64_t key, double* out) const {
  Variates variates(key);
  const int count = rows.count;
  alignas(64) double along[kBlock], normals[kBlock], across[kBlock], determinants[kBlock];
  stickmix_auxiliaries drawn{1 / std::sqrt(kappa_.value), along, normals, along, nullptr, weights};
  variates.gammas(dof_ / 2, count, along);
  variates.normals(count, normals);
  if (d_ > 1) {
    variates.gammas((d_ - 1) / 2.0, count, across);
    for (int i = 0; i < count; i++) across[i] *= 2 / kappa_.value;
    draw_determinants(along, count, variates, determinants, out);
    drawn.across = across;
    drawn.determinants = determinants;
  }
  const stickmix_ellipsoid shape{d_, false, centre_.value.data(), scale_whitening_.data()};
  const double constant = log_det_whitening_ + (std::numbers::ln2 - d_ * kLogTwoPi) / 2;
  kernels().gaussian->auxiliary(&shape, constant, &drawn, rows.values, count, block_scratch_.data(),
                                out);
}

// ½ Π c_j, given c_0 / 2. Two neighbouring factors take one draw, since χ²(ν) χ²(ν − 1) has the
// law of Gamma(ν − 1)². Before a product can overflow, half its logarithm goes to `out`.
void NormalInverseWishart::draw_determinants(const double* first, int count, Variates& variates,
                                             double* product, double* out) const {
  alignas(64) double drawn[kBlock];
  std::copy_n(first, count, product);
  if (d_ % 2 == 0) variates.gammas((dof_ - (d_ - 1)) / 2, count, drawn);
  for (int i = 0; d_ % 2 == 0 && i < count; i++) product[i] *= 2 * drawn[i];
  const double largest = square(dof_ + 100);
  double bound = largest;
  for (int j = 1; j + 1 < d_; j += 2) {
    if (bound * largest > 1e250) {
      for (int i = 0; i < count; i++) product[i] = std::max(product[i], 1e-300);
      kernels().elementary->log(product, count);
      for (int i = 0; i < count; i++) out[i] += std::exchange(product[i], 1.0) / 2;
      bound = 1;
    }
    bound *= largest;
    variates.gammas(dof_ - j - 1, count, drawn);
    for (int i = 0; i < count; i++) product[i] *= square(drawn[i]);
  }
}

double NormalInverseWishart::log_marginal(const double* statistics) const {
  const double constant = marginal_constants_(statistics[0], [&](double n) {
    return log_multivariate_gamma((dof_ + n) / 2, d_) - log_prior_gamma_ -
           d_ * (n * kLogPi + std::log1p(n / kappa_.value)) / 2 - dof_ * log_det_whitening_;
  });
  if (d_ == 1)
    return constant - (dof_ + statistics[0]) * std::log(one_column_scale(statistics)) / 2;
  double* factor = matrix_scratch_.data();
  posterior_scale(statistics, factor);
  triangular::cholesky(factor, d_);
  return constant - (dof_ + statistics[0]) * log_determinant(factor);
}

void NormalInverseWishart::prepare_predictive(const double* statistics, double* predictive) const {
  if (d_ == 1) {
    prepare_one_column(statistics, predictive);
    return;
  }
  double* whitening = predictive + kForm + d_;
  posterior_scale(statistics, whitening);
  triangular::whiten(whitening, d_);
  complete_predictive(statistics, predictive);
}

void NormalInverseWishart::complete_predictive(const double* statistics, double* predictive) const {
  for (int j = 0; j < d_; j++) predictive[kForm + j] = origin_[j] + posterior_shift(statistics, j);
  predictive[kLogDeterminant] = log_determinant(predictive + kForm + d_);
  set_terms(statistics[0], predictive);
}

// Density estimation moves half of its rows in every sweep, so loops over one column would show.
inline void NormalInverseWishart::prepare_one_column(const double* statistics,
                                                     double* predictive) const {
  const double scale = one_column_scale(statistics);
  predictive[kForm] = origin_[0] + posterior_shift(statistics, 0);
  predictive[kForm + 1] = 1 / std::sqrt(scale);
  predictive[kLogDeterminant] = -std::log(scale) / 2;
  set_terms(statistics[0], predictive);
}

inline void NormalInverseWishart::set_terms(double count, double* predictive) const {
  const auto log_constant = [&](double n) {
    return log_gamma((dof_ + n + 1) / 2) - log_gamma((dof_ + n + 1 - d_) / 2) - d_ * kLogPi / 2;
  };
  set_student_terms(count, (dof_ + 1) / 2, 0.5, log_constant, predictive);
}

// The scale changes by ± κ_n / (κ_n ± 1) (x − m_n)(x − m_n)ᵀ.
void NormalInverseWishart::move_row(Block row, double sign, double* statistics,
                                    double* predictive) const {
  if (d_ == 1) {
    const double y = row(0, 0) - origin_[0];
    statistics[0] += sign;
    statistics[1] += sign * y;
    statistics[2] += sign * y * y;
    prepare_one_column(statistics, predictive);
    return;
  }
  const double kappa = kappa_.value + statistics[0];
  add_row(row, sign, statistics);
  double *mean = predictive + kForm, *residual = vector_scratch_.data();
  for (int j = 0; j < d_; j++) residual[j] = row(0, j) - mean[j];
  const double weight = sign * kappa / (kappa_.value + statistics[0]);
  const double ratio = triangular::update_whitening(mean + d_, d_, weight, residual, residual + d_);
  if (ratio < 1e-6)  // removing an outlier cancels most digits
    prepare_predictive(statistics, predictive);
  else
    complete_predictive(statistics, predictive);
}

void NormalInverseWishart::visit_hyperparameters(const HyperparameterVisitor& visit) {
  ScaledGaussian::visit_hyperparameters(visit);
  if (excess_dof_prior_) visit("dof", {}, &dof_);
  const int shape[] = {d_, d_};
  if (scale_.prior_dof) visit("scale", shape, scale_.value.data());
}

// scale | Σ ~ Wishart(prior dof + K dof, (prior rate + Σ_k Σ_k⁻¹)⁻¹)
void NormalInverseWishart::update_scale(Records parameters, Random& random) {
  if (!scale_.prior_dof) return;
  Vector rate = prior_rate_;
  for (double& entry : rate) entry /= scale_unit();
  for (int k = 0; k < parameters.count; k++) {
    triangular::inner_square(parameters[k] + 1 + d_, d_, matrix_scratch_.data());
    for (int j = 0; j < d_ * d_; j++) rate[j] += matrix_scratch_[j];
  }
  triangular::whiten(rate.data(), d_);
  draw_wishart_factor(*scale_.prior_dof + parameters.count * dof_, random, rate.data());
  for (int j = 0; j < d_ * d_; j += d_ + 1)
    if (square(rate[j]) * prior_rate_[j] < kLeastScale * *scale_.prior_dof * scale_unit()) return;
  triangular::inner_square(rate.data(), d_, scale_.value.data());
  base_changed();
}

void NormalInverseWishart::update_base(Records statistics, Records parameters, Random& random) {
  update_location(parameters, random);
  update_scale(parameters, random);
  if (!excess_dof_prior_) return;
  Positive excess(*excess_dof_prior_);
  excess.value = dof_ - (d_ - 1);
  const auto set = [&](double value) {
    const double dof = value + (d_ - 1);
    if (scale_.prior_dof)
      for (double& entry : scale_.value) entry *= dof / dof_;
    dof_ = dof;
  };
  update_collapsed(excess, set, statistics, parameters, random);
}

double NormalInverseWishart::log_hyperprior() const {
  double sum = ScaledGaussian::log_hyperprior();
  if (excess_dof_prior_) sum += excess_dof_prior_->log_density(dof_ - (d_ - 1));
  if (!scale_.prior_dof) return sum;
  const double log_det = -2 * log_det_whitening_ - d_ * std::log(scale_unit());
  const double trace =
      std::inner_product(prior_rate_.begin(), prior_rate_.end(), scale_.value.begin(), 0.0);
  return sum + ((*scale_.prior_dof - d_ - 1) * log_det - trace / scale_unit()) / 2;
}

Vector NormalInverseWishart::prior_deviations() const {
  Vector deviations(d_);
  for (int j = 0; j < d_; j++)
    deviations[j] = std::sqrt(scale_.value[j * d_ + j] / (dof_ - d_ + 1));
  return deviations;
}

}  // namespace stickmix

#include "components/axes.hpp"

#include <numeric>

#include "components/cells.hpp"
#include "math/dot.hpp"
#include "math/special.hpp"
#include "math/triangular.hpp"

namespace stickmix {
namespace {

void add_multiple(double factor, const double* from, int count, double* to) {
  for (int j = 0; j < count; j++) to[j] += factor * from[j];
}

void whiten(const stickmix_ellipsoid& shape, double* x) {
  if (!shape.diagonal) return triangular::apply(shape.whitening, shape.d, x);
  for (int a = 0; a < shape.d; a++) x[a] *= shape.whitening[a];
}

}  // namespace

Axes::Axes(Vector mean, Vector scale, Vector directions, double noise)
    : d(static_cast<int>(mean.size())),
      rank(static_cast<int>(directions.size() / std::max<size_t>(mean.size(), 1))),
      mean(std::move(mean)),
      scale(std::move(scale)),
      by_column(directions.size()),
      noise(noise) {
  require_finite("mean", this->mean, d);
  require_positive("scale", this->scale, d);
  require_finite("axes", directions, static_cast<size_t>(rank) * d);
  require(noise >= 1e-12 && noise <= 1e100, "noise must be from 1e-12 to 1e100, got ", noise);
  for (const double unit : this->scale) log_scale.push_back(std::log(unit));
  // Gram–Schmidt clears what rounding has left, which 1 / noise would magnify.
  for (int a = 0; a < rank; a++) {
    double* axis = &directions[static_cast<size_t>(a) * d];
    for (int b = 0; b <= a; b++) {
      const double *other = &directions[static_cast<size_t>(b) * d], product = dot(axis, other, d);
      require(std::abs(product - (a == b)) < 1e-4, "axes must be orthonormal rows, but rows ", b,
              " and ", a, " have the product ", product);
      add_multiple(a == b ? 1 / std::sqrt(product) - 1 : -product, other, d, axis);
    }
    for (int j = 0; j < d; j++) by_column[static_cast<size_t>(j) * rank + a] = axis[j];
  }
}

void Axes::project(Block rows, double* scores) const {
  std::fill_n(scores, rank * kBlock, 0.0);
  double standard[kBlock] = {};
  for (int j = 0; j < d; j++) {
    for (int i = 0; i < rows.count; i++) standard[i] = (rows(i, j) - mean[j]) / scale[j];
    for (int a = 0; a < rank; a++)
      add_multiple(loadings(j)[a], standard, kBlock, scores + a * kBlock);
  }
}

void Axes::log_density_off_axes(Block rows, const double* scores, double* out) const {
  std::fill_n(out, kBlock,
              -(d - rank) * (kLogTwoPi + std::log(noise)) / 2 -
                  std::accumulate(log_scale.begin(), log_scale.end(), 0.0));
  double rest[kBlock] = {};
  for (int j = 0; j < d; j++) {
    for (int i = 0; i < rows.count; i++) rest[i] = (rows(i, j) - mean[j]) / scale[j];
    for (int a = 0; a < rank; a++)
      add_multiple(-loadings(j)[a], scores + a * kBlock, rows.count, rest);
    for (int i = 0; i < rows.count; i++) out[i] -= square(rest[i]) / (2 * noise);
  }
}

// z = ε + Aᵀ (s − A ε)
void Axes::draw_row(const double* scores, Random& random, double* cells) const {
  for (int j = 0; j < d; j++) cells[j * kBlock] = std::sqrt(noise) * random.normal();
  for (int a = 0; a < rank; a++) {
    double lacking = scores[a * kBlock];
    for (int j = 0; j < d; j++) lacking -= loadings(j)[a] * cells[j * kBlock];
    for (int j = 0; j < d; j++) cells[j * kBlock] += loadings(j)[a] * lacking;
  }
  for (int j = 0; j < d; j++) cells[j * kBlock] = mean[j] + scale[j] * cells[j * kBlock];
}

void PartialRow::begin(const Axes& axes) {
  rank_ = axes.rank;
  squares_ = log_scales_ = 0;
  absent_.clear();
  base_.assign(rank_, 0.0);
}

void PartialRow::add(const Axes& axes, int column, double cell) {
  if (std::isnan(cell)) return absent_.push_back(column);
  const double standard = (cell - axes.mean[column]) / axes.scale[column];
  squares_ += standard * standard;
  log_scales_ += axes.log_scale[column];
  add_multiple(standard, axes.loadings(column), rank_, base_.data());
}

void PartialRow::finish(const Axes& axes) {
  const int r = rank_, m = static_cast<int>(absent_.size());
  q_ = std::min(m, r);
  basis_.assign(q_ * r, 0.0);
  if (m <= r) {
    for (int b = 0; b < m; b++) std::copy_n(axes.loadings(absent_[b]), r, &basis_[b * r]);
  } else {
    factor_.assign(r * r, 0.0);
    for (const int j : absent_)
      for (int a = 0; a < r; a++)
        add_multiple(axes.loadings(j)[a], axes.loadings(j), a + 1, &factor_[a * r]);
    for (int a = 0; a < r; a++) factor_[a * r + a] *= 1 + 1e-14;  // it may be singular
    triangular::cholesky(factor_.data(), r);
    for (int a = 0; a < r; a++)
      for (int b = 0; b <= a; b++) basis_[b * r + a] = factor_[a * r + b];
  }
  off_axes_.resize(q_ * q_);
  for (int a = 0; a < q_; a++)
    for (int b = 0; b <= a; b++)
      off_axes_[a * q_ + b] = ((a == b) - dot(&basis_[a * r], &basis_[b * r], r)) / axes.noise;
}

double PartialRow::condition(const Axes& axes, const stickmix_ellipsoid& gaussian) {
  const int r = rank_, q = q_;
  whitened_ = basis_;
  factor_ = off_axes_;
  residual_ = scores_ = base_;
  free_.resize(q);
  add_multiple(-1, gaussian.centre, r, residual_.data());
  whiten(gaussian, residual_.data());
  for (int a = 0; a < q; a++) {
    double* own = &whitened_[a * r];
    whiten(gaussian, own);
    for (int b = 0; b <= a; b++) factor_[a * q + b] += dot(own, &whitened_[b * r], r);
    free_[a] = dot(&basis_[a * r], base_.data(), r) / axes.noise - dot(own, residual_.data(), r);
  }
  triangular::cholesky(factor_.data(), q);
  triangular::solve(factor_.data(), q, free_.data());
  triangular::solve_transposed(factor_.data(), q, free_.data());
  for (int a = 0; a < q; a++) {
    add_multiple(free_[a], &basis_[a * r], r, scores_.data());
    add_multiple(free_[a], &whitened_[a * r], r, residual_.data());
  }
  const double off =
      squares_ + dot(free_.data(), free_.data(), q) - dot(scores_.data(), scores_.data(), r);
  const double exponent =
      std::max(off, 0.0) / axes.noise + dot(residual_.data(), residual_.data(), r);
  const int n_observed = axes.d - static_cast<int>(absent_.size());
  return triangular::sum_of_logs(gaussian.whitening, r, gaussian.diagonal ? 1 : r + 1) -
         triangular::log_determinant(factor_.data(), q) - log_scales_ -
         (n_observed * kLogTwoPi + (n_observed + q - r) * std::log(axes.noise) + exponent) / 2;
}

void PartialRow::draw_scores(Random& random, double* scores) {
  for (double& value : free_) value = random.normal();
  triangular::solve_transposed(factor_.data(), q_, free_.data());
  std::ranges::copy(scores_, scores);
  for (int a = 0; a < q_; a++) add_multiple(free_[a], &basis_[a * rank_], rank_, scores);
}

// Where the exponent is least, z_m = A_mᵀ (s − σ² WᵀW (s − μ)).
void PartialRow::expect(const Axes& axes, const stickmix_ellipsoid& gaussian, double weight,
                        double* cells) {
  for (int a = 0; a < rank_; a++) {
    const double pull = -axes.noise * residual_[a];
    if (gaussian.diagonal)
      scores_[a] += pull * gaussian.whitening[a];
    else
      add_multiple(pull, gaussian.whitening + a * rank_, a + 1, scores_.data());
  }
  for (const int j : absent_) {
    const double mean = axes.mean[j] + axes.scale[j] * dot(axes.loadings(j), scores_.data(), rank_);
    cells[j * kBlock] = weight == 1 ? mean : std::lerp(cells[j * kBlock], mean, weight);
  }
}

}  // namespace stickmix

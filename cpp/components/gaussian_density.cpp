// The Gaussian's densities and imputations, for rows that may have missing or interval cells.
#include <numeric>

#include "components/cells.hpp"
#include "components/gaussian.hpp"
#include "math/dot.hpp"
#include "math/special.hpp"
#include "math/triangular.hpp"

namespace stickmix {

// Adds the plain density, but for the `others` adds `theirs`.
inline void Gaussian::add_complete(const double* parameters, Block rows, uint64_t others,
                                   const double* theirs, double* out) const {
  double sums[kBlock];
  for_each_bit(others, [&](int row) { sums[row] = out[row] + theirs[row]; });
  const stickmix_ellipsoid shape = ellipsoid(parameters + 1);
  if (others != rows.all_rows())
    kernels().gaussian->quadratic(&shape, parameters[0], -0.5, rows.values, rows.count,
                                  block_scratch_.data(), out);
  for_each_bit(others, [&](int row) { out[row] = sums[row]; });
}

void Gaussian::log_density(const double* parameters, Block rows, double* out) const {
  const uint64_t incomplete = rows.incomplete_rows(d_);
  double theirs[kBlock];
  if (incomplete) score_incomplete(parameters, rows, incomplete, theirs);
  add_complete(parameters, rows, incomplete, theirs, out);
}

void Gaussian::score_incomplete(const double* parameters, Block rows, uint64_t incomplete,
                                double* out) const {
  // Finding the covariance costs as much as a few rows.
  if (prefers_filter(rows) && std::popcount(incomplete) >= 4 + (diagonal() ? 0 : d_ / 2)) {
    form_scratch_.resize(sampling_filter_.form_width());
    sampling_filter_.to_form(parameters + 1, false, form_scratch_.data());
    if (sampling_filter_.well_conditioned(parameters + 1, form_scratch_.data())) {
      sampling_filter_.set_rows(rows);
      return sampling_filter_.log_density(form_scratch_.data(), nullptr, out);
    }
  }
  begin_conditioning(parameters, rows, incomplete);
  for_each_bit(incomplete,
               [&](int row) { out[row] = log_density_of_observed(parameters, rows, row); });
}

// The filter takes O(d³) for each row, so in many columns a row's few missing cells are cheaper
// alone.
bool Gaussian::prefers_filter(Block rows) const {
  if (!filters() || censored_ || diagonal() || d_ <= 24) return filters();
  const uint64_t incomplete = rows.incomplete_rows(d_);
  return 6 * rows.n_missing(d_, incomplete) > int64_t{d_} * std::popcount(incomplete);
}

// VᵀV is part of the precision matrix, which repays its O(d³) if the rows miss many cells.
void Gaussian::begin_conditioning(const double* parameters, Block rows, uint64_t chosen) const {
  absent_.clear();
  const int64_t n_missing = rows.n_missing(d_, chosen);
  const bool is_worthwhile =
      !diagonal() && 8 * n_missing * n_missing > int64_t{d_} * d_ * std::popcount(chosen);
  precision_.resize(is_worthwhile ? d_ * d_ : 0);
  if (is_worthwhile) triangular::inner_square(parameters + 1 + d_, d_, precision_.data());
}

// Lists the row's missing columns in absent_, and says whether that has changed the list.
bool Gaussian::list_absent(Block rows, int row) const {
  const auto missing = [&](int column) { return !rows.observed(row, column); };
  int m = 0;
  for (int j = 0; j < d_; j++) m += missing(j);
  if (m == std::ssize(absent_) && std::ranges::all_of(absent_, missing)) return false;
  absent_.clear();
  for (int j = 0; j < d_; j++)
    if (missing(j)) absent_.push_back(j);
  return true;
}

void Gaussian::factorise_absent(const double* whitening) const {
  const int m = static_cast<int>(absent_.size());
  double* factor = matrix_scratch_.data();
  for (int a = 0; a < m && !precision_.empty(); a++)
    for (int b = 0; b <= a; b++) factor[a * m + b] = precision_[absent_[a] * d_ + absent_[b]];
  for (int a = 0; a < m && precision_.empty(); a++) {
    std::fill_n(factor + a * m, a + 1, 0.0);
    for (int j = absent_[a]; j < d_; j++) {
      const double* line = whitening + j * d_;
      for (int b = 0; b <= a; b++) factor[a * m + b] += line[absent_[a]] * line[absent_[b]];
    }
  }
  triangular::cholesky(factor, m);
}

// For a full covariance and a row with m missing cells, which it lists in absent_ and counts.
// Let V be those columns of W, and y = W (x − mean) with the missing cells at their means. It
// leaves L = chol(VᵀV) in the matrix scratch, and y then h = L⁻¹Vᵀy in the vector scratch.
// The missing cells are then N(mean − L⁻ᵀh, (L Lᵀ)⁻¹). Rows that miss the same cells share L,
// so a caller clears absent_ before its first row.
int Gaussian::condition(const double* parameters, Block rows, int row) const {
  const double *mean = parameters + 1, *whitening = mean + d_;
  double *y = vector_scratch_.data(), *h = y + d_;
  if (list_absent(rows, row)) factorise_absent(whitening);
  const int m = static_cast<int>(absent_.size());
  for (int j = 0; j < d_; j++) y[j] = rows.observed(row, j) ? rows(row, j) - mean[j] : 0;
  for (int a = 0; a < m && !precision_.empty(); a++)
    h[a] = dot(&precision_[absent_[a] * d_], y, d_);
  triangular::apply(whitening, d_, y);
  for (int a = 0; a < m && precision_.empty(); a++) {
    h[a] = 0;
    for (int j = absent_[a]; j < d_; j++) h[a] += whitening[j * d_ + absent_[a]] * y[j];
  }
  triangular::solve(matrix_scratch_.data(), m, h);
  return m;
}

double Gaussian::log_density_of_observed(const double* parameters, Block rows, int row) const {
  const double *mean = parameters + 1, *whitening = mean + d_;
  if (diagonal()) {
    double sum = parameters[0];
    for (int j = 0; j < d_; j++)
      sum += rows.observed(row, j) ? -square((rows(row, j) - mean[j]) * whitening[j]) / 2
                                   : kLogTwoPi / 2 - std::log(whitening[j]);
    return sum;
  }
  const int m = condition(parameters, rows, row);
  // q = |y|² − |h|² cancels badly beside a far outlier, so it is taken at the conditional mean.
  double *y = vector_scratch_.data(), *h = y + d_;
  triangular::solve_transposed(matrix_scratch_.data(), m, h);
  for (int a = 0; a < m; a++)
    for (int j = absent_[a]; j < d_; j++) y[j] -= whitening[j * d_ + absent_[a]] * h[a];
  const double q = std::inner_product(y, y + d_, y, 0.0);
  return parameters[0] + (m * kLogTwoPi - q) / 2 -
         triangular::log_determinant(matrix_scratch_.data(), m);
}

void Gaussian::impute(const double* parameters, Block rows, uint64_t chosen, Random* random,
                      double* cells) const {
  const double *mean = parameters + 1, *whitening = mean + d_;
  const auto noise = [&] { return random ? random->normal() : 0.0; };
  if (diagonal()) {
    fill_missing(rows, d_, chosen, cells, [&](int j) { return mean[j] + noise() / whitening[j]; });
    return;
  }
  chosen &= rows.incomplete_rows(d_);
  begin_conditioning(parameters, rows, chosen);
  if (!precision_.empty() && d_ <= kMostSideBySide && std::popcount(chosen) >= 3)
    return impute_together(mean, rows, chosen, random, cells);
  for_each_bit(chosen, [&](int row) {
    const int m = condition(parameters, rows, row);
    double* h = vector_scratch_.data() + d_;
    for (int a = 0; a < m; a++) h[a] = noise() - h[a];
    triangular::solve_transposed(matrix_scratch_.data(), m, h);
    for (int a = 0; a < m; a++) cells[absent_[a] * kBlock + row] = mean[absent_[a]] + h[a];
  });
}

// The same draws, from the precision's part for each row's missing cells.
void Gaussian::impute_together(const double* mean, Block rows, uint64_t chosen, Random* random,
                               double* cells) const {
  double* offsets = vector_scratch_.data();
  const auto list = [&](Subsets::Row row) {
    int size = 0;
    for (int j = 0; j < d_; j++) {
      const int is_missing = static_cast<int>(rows.missing[j] >> row.index & 1);
      const double choices[] = {rows(row.index, j) - mean[j], 0};  // a branch would be mispredicted
      offsets[j] = choices[is_missing];
      row.columns[size] = j;
      size += is_missing;
    }
    for (int a = 0; a < size; a++) {
      row.values[a] = dot(&precision_[row.columns[a] * d_], offsets, d_);
      row.noise[a] = random ? random->normal() : 0;
    }
    return size;
  };
  subsets_.solve(kernels(), precision_.data(), d_, chosen, true, list,
                 [&](int row, const stickmix_subset& own) {
                   for (int a = 0; a < own.size; a++)
                     cells[own.columns[a] * kBlock + row] = mean[own.columns[a]] + own.values[a];
                 });
}

void Gaussian::censor(const std::vector<int>& columns) {
  censored_ = true;
  predicting_filter_ = MaskedGaussian(d_, diagonal(), columns);
  set_predictive_width(widths().predictive);
}

void Gaussian::to_form(const double* parameters, double* form) const {
  Component::to_form(parameters, form);
  if (filters()) predicting_filter_.to_form(parameters + 1, true, form + widths().parameters);
}

bool Gaussian::observe(Block rows) {
  Component::observe(rows);
  filtered_ = prefers_filter(rows) ? predicting_filter_.set_rows(rows) : 0;
  return filtered_ != 0 && !diagonal() && d_ > 2;
}

void Gaussian::log_observed(const double* form, Scores out) const {
  const double* masked = form + widths().parameters;
  if (!filtered_ || !(censored_ || predicting_filter_.well_conditioned(form + 1, masked)))
    return Component::log_observed(form, out);
  alignas(64) double floor[kBlock], theirs[kBlock], logs[kBlock] = {};
  for (int i = 0; out.floor && i < observed().count; i++) floor[i] = out.floor[i] - out.clean[i];
  predicting_filter_.log_density(masked, out.floor ? floor : nullptr, theirs);
  add_complete(form, observed(), filtered_, theirs, logs);
  out.add(logs, observed().count);
}

void Gaussian::expect(const double* form, double* cells) const {
  if (!censored_) return Component::expect(form, cells);
  predicting_filter_.expect(form + widths().parameters, cells);
}

}  // namespace stickmix

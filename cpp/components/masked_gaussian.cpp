#include "components/masked_gaussian.hpp"

#include <numeric>
#include <utility>

#include "math/special.hpp"
#include "math/triangular.hpp"

namespace stickmix {

std::vector<int> upper_bound_columns(int d, const std::vector<int>& censored) {
  std::vector<int> columns(d);
  std::iota(columns.begin(), columns.end(), 0);
  for (int place = 0; place < std::ssize(censored); place++) columns[censored[place]] = d + place;
  return columns;
}

MaskedGaussian::MaskedGaussian(int d, bool diagonal, const std::vector<int>& censored)
    : d_(d), diagonal_(diagonal), upper_columns_(upper_bound_columns(d, censored)) {
  for (int j = 0; j < d; j++)
    if (upper_columns_[j] == j) order_.push_back(j);
  order_.insert(order_.end(), censored.begin(), censored.end());
}

// Most components never meet such a row, and each is cloned often.
void MaskedGaussian::allocate() {
  if (!scratch_.empty()) return;
  lower_ = upper_ = log_widths_ = some_lower_ = some_upper_ = block_buffer(d_);
  scratch_.resize(size_t{STICKMIX_TILE} * (diagonal_ ? 3 * d_ : d_ * (d_ + 5) / 2));
}

stickmix_normal MaskedGaussian::normal(const double* form) const {
  const double* peaks = form + form_width() - 2 * d_;
  return {d_, diagonal_, form, form + d_, peaks, peaks + d_};
}

void MaskedGaussian::to_form(const double* mean, bool with_ceilings, double* form) {
  const double* whitening = mean + d_;
  double *covariance = form + d_, *peaks = form + form_width() - 2 * d_, *ceilings = peaks + d_;
  if (!diagonal_) {
    covariance_ = factor_ = {whitening, whitening + d_ * d_};
    triangular::invert(factor_.data(), d_);
    triangular::outer_square(factor_.data(), d_, covariance_.data());
  }
  for (int a = 0; a < d_; a++) {
    form[a] = mean[order_[a]];
    if (diagonal_) covariance[a] = 1 / square(whitening[order_[a]]);
    for (int b = 0; !diagonal_ && b < d_; b++)
      covariance[a * d_ + b] = covariance_[order_[a] * d_ + order_[b]];
    peaks[a] = covariance[diagonal_ ? a : a * d_ + a];
  }
  kernels_.elementary->log(peaks, d_);
  for (int a = 0; a < d_; a++) ceilings[a] = peaks[a] = -(kLogTwoPi + peaks[a]) / 2;
  if (diagonal_ || !with_ceilings) return;
  std::copy_n(covariance, d_ * d_, factor_.data());
  triangular::cholesky(factor_.data(), d_);
  for (int a = 0; a < d_; a++) ceilings[a] = -kLogTwoPi / 2 - std::log(factor_[a * d_ + a]);
}

bool MaskedGaussian::well_conditioned(const double* mean, const double* form) const {
  for (int a = 0; !diagonal_ && a < d_; a++)
    if (!(form[d_ + a * (d_ + 1)] * square(mean[d_ + order_[a] * (d_ + 1)]) < 1e6)) return false;
  return true;
}

uint64_t MaskedGaussian::set_rows(Block rows) {
  uint64_t taken = rows.incomplete_rows(d_);
  for (int j = 0; j < d_; j++)
    for (int i = 0; upper_columns_[j] != j && i < rows.count; i++)
      taken |= static_cast<uint64_t>(rows(i, j) != rows(i, upper_columns_[j])) << i;
  count_ = 0;
  has_widths_ = false;
  for_each_bit(taken, [&](int row) { rows_[count_++] = row; });
  if (count_ == 0) return 0;
  allocate();
  for (int a = 0; a < d_; a++) {
    const int j = order_[a];
    double *lower = &lower_[a * kBlock], *upper = &upper_[a * kBlock];
    for (int i = 0; i < count_; i++) {
      lower[i] = rows(rows_[i], j);
      upper[i] = rows(rows_[i], upper_columns_[j]);
    }
    for_each_bit(rows.missing ? rows.missing[j] : 0, [&](int row) {
      const int i = std::popcount(taken & ((uint64_t{1} << row) - 1));
      lower[i] = -STICKMIX_UNBOUNDED;
      upper[i] = STICKMIX_UNBOUNDED;
    });
  }
  return taken;
}

// By their places among the rows taken.
uint64_t MaskedGaussian::contenders(const double* form, const double* floor) {
  if (!std::exchange(has_widths_, true)) {
    for (int cell = 0; cell < d_ * kBlock; cell++)
      log_widths_[cell] = std::max(upper_[cell] - lower_[cell], 1e-300);
    kernels_.elementary->log(log_widths_.data(), d_ * kBlock);
  }
  alignas(64) double bounds[kBlock];
  const stickmix_normal shape = normal(form);
  kernels_.censored->bound(&shape, all(), log_widths_.data(), scratch_.data(), bounds);
  uint64_t places = 0;
  for (int i = 0; i < count_; i++)
    places |= static_cast<uint64_t>(!(bounds[i] < floor[rows_[i]])) << i;
  return places;
}

void MaskedGaussian::log_density(const double* form, const double* floor, double* out) {
  if (count_ == 0) return;
  const uint64_t every = ~uint64_t{0} >> (kBlock - count_);
  const uint64_t places = floor ? contenders(form, floor) : every;
  stickmix_cells cells = all();
  if (places != every) {
    for (int i = 0; i < count_; i++) out[rows_[i]] = -1e300;
    cells = {some_lower_.data(), some_upper_.data(), 0};
    for_each_bit(places, [&](int i) {
      for (int a = 0; a < d_; a++) {
        some_lower_[a * kBlock + cells.count] = lower_[a * kBlock + i];
        some_upper_[a * kBlock + cells.count] = upper_[a * kBlock + i];
      }
      cells.count++;
    });
  }
  alignas(64) double densities[kBlock];
  const stickmix_normal shape = normal(form);
  kernels_.censored->filter(&shape, cells, scratch_.data(), nullptr, densities);
  const double* next = densities;
  for_each_bit(places, [&](int i) { out[rows_[i]] = *next++; });
}

void MaskedGaussian::expect(const double* form, double* cells) {
  if (count_ == 0) return;
  alignas(64) double densities[kBlock];
  const stickmix_normal shape = normal(form);
  double* expected = some_lower_.data();
  kernels_.censored->filter(&shape, all(), scratch_.data(), expected, densities);
  for (int a = 0; a < d_; a++)
    for (int i = 0; i < count_; i++)
      cells[order_[a] * kBlock + rows_[i]] = expected[a * kBlock + i];
}

}  // namespace stickmix

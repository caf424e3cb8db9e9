#include "components/masked_gaussian.hpp"

#include <numeric>
#include <utility>

#include "math/dot.hpp"
#include "math/special.hpp"
#include "math/triangular.hpp"

namespace stickmix {
namespace {

constexpr int kMostFiltered = 24;

}  // namespace

std::vector<int> upper_bound_columns(int d, const std::vector<int>& censored) {
  std::vector<int> columns(d);
  std::iota(columns.begin(), columns.end(), 0);
  for (int place = 0; place < std::ssize(censored); place++) columns[censored[place]] = d + place;
  return columns;
}

MaskedGaussian::MaskedGaussian(int d, bool diagonal, const std::vector<int>& censored)
    : d_(d),
      diagonal_(diagonal),
      takes_subsets_(!diagonal && censored.empty() && d > kMostFiltered),
      upper_columns_(upper_bound_columns(d, censored)) {
  for (int j = 0; j < d; j++)
    if (upper_columns_[j] == j) order_.push_back(j);
  if (!diagonal && !censored.empty() && order_.size() > 1) head_ = static_cast<int>(order_.size());
  order_.insert(order_.end(), censored.begin(), censored.end());
}

// Most components never meet such a row, and each is cloned often.
void MaskedGaussian::allocate() {
  if (!scratch_.empty()) return;
  lower_ = upper_ = log_widths_ = some_lower_ = some_upper_ = block_buffer(d_);
  if (head_) tail_lower_ = tail_upper_ = lower_;
  const bool has_factor = !diagonal_ && !takes_subsets_;
  scratch_.resize(size_t{STICKMIX_TILE} * (has_factor ? d_ * (d_ + 5) / 2 : 3 * d_));
}

stickmix_normal MaskedGaussian::normal(const double* form, int d) const {
  const double* peaks = form + normal_width(d) - 2 * d;
  return {d, diagonal_, form, form + d, peaks, peaks + d};
}

// The ceilings start as the peaks.
void MaskedGaussian::set_peaks(int d, double* form) const {
  double* peaks = form + normal_width(d) - 2 * d;
  for (int a = 0; a < d; a++) peaks[a] = form[d + (diagonal_ ? a : a * d + a)];
  kernels_.elementary->log(peaks, d);
  for (int a = 0; a < d; a++) peaks[d + a] = peaks[a] = -(kLogTwoPi + peaks[a]) / 2;
}

void MaskedGaussian::to_form(const double* mean, bool with_ceilings, double* form) {
  const double* whitening = mean + d_;
  double *covariance = form + d_, *ceilings = form + normal_width(d_) - d_;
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
  }
  set_peaks(d_, form);
  if (diagonal_ || !with_ceilings) return;
  std::copy_n(covariance, d_ * d_, factor_.data());
  triangular::cholesky(factor_.data(), d_);
  for (int a = 0; a < d_; a++) ceilings[a] = -kLogTwoPi / 2 - std::log(factor_[a * d_ + a]);
  if (head_) add_tail(form);
}

// With the covariance's factor [A 0; B C], the head is whitened by A⁻¹. The tail's mean moves by
// B A⁻¹ (head − its mean), and its covariance is C Cᵀ. The regression is [A⁻¹; B A⁻¹].
void MaskedGaussian::add_tail(double* form) {
  const int t = d_ - head_;
  const double* ceilings = normal(form, d_).log_ceilings;
  double *tail = form + normal_width(d_), *regression = tail + normal_width(t);
  std::copy_n(form + head_, t, tail);
  for (int a = 0; a < t; a++) {
    double* row = &factor_[(head_ + a) * d_ + head_];
    std::copy_n(row, a + 1, &covariance_[a * t]);
    std::fill_n(row, a, 0.0);
    row[a] = -1;  // the inverse of [A 0; B −I] is [A⁻¹ 0; B A⁻¹ −I]
  }
  triangular::outer_square(covariance_.data(), t, tail + t);
  set_peaks(t, tail);
  std::copy_n(ceilings + head_, t, regression - t);
  triangular::invert(factor_.data(), d_);
  std::ranges::copy(factor_, regression);
  regression[d_ * d_] = std::accumulate(ceilings, ceilings + head_, 0.0);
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
  whole_heads_ = head_ ? ~uint64_t{0} >> (kBlock - count_) : 0;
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
      if (a < head_) whole_heads_ &= ~(uint64_t{1} << i);
    });
  }
  return taken;
}

uint64_t MaskedGaussian::contenders(const stickmix_normal& shape, stickmix_cells cells,
                                    const double* floor, const double* known) {
  if (!std::exchange(has_widths_, true)) {
    for (int cell = 0; cell < d_ * kBlock; cell++)
      log_widths_[cell] = std::max(upper_[cell] - lower_[cell], 1e-300);
    kernels_.elementary->log(log_widths_.data(), d_ * kBlock);
  }
  alignas(64) double bounds[kBlock];
  kernels_.censored->bound(&shape, cells, &log_widths_[(d_ - shape.d) * kBlock], scratch_.data(),
                           bounds);
  uint64_t places = 0;
  for (int i = 0; i < count_; i++)
    places |= static_cast<uint64_t>(!(known[i] + bounds[i] < floor[rows_[i]])) << i;
  return places;
}

// `known` is the log density of the columns before those of the shape.
void MaskedGaussian::filter(const stickmix_normal& shape, stickmix_cells cells, uint64_t places,
                            const double* floor, const double* known, double* out) {
  if (floor) {
    for_each_bit(places, [&](int i) { out[rows_[i]] = -1e300; });
    places &= contenders(shape, cells, floor, known);
  }
  if (takes_subsets_) return score_observed(shape, places, out);
  if (std::popcount(places) < count_) {
    int count = 0;
    for_each_bit(places, [&](int i) {
      for (int a = 0; a < shape.d; a++) {
        some_lower_[a * kBlock + count] = cells.lower[a * kBlock + i];
        some_upper_[a * kBlock + count] = cells.upper[a * kBlock + i];
      }
      count++;
    });
    cells = {some_lower_.data(), some_upper_.data(), count};
  }
  alignas(64) double densities[kBlock];
  kernels_.censored->filter(&shape, cells, scratch_.data(), nullptr, densities);
  const double* next = densities;
  for_each_bit(places, [&](int i) { out[rows_[i]] = known[i] + *next++; });
}

void MaskedGaussian::score_observed(const stickmix_normal& shape, uint64_t places, double* out) {
  const auto list = [&](Subsets::Row row) {
    int size = 0;
    for (int j = 0; j < d_; j++) {
      const double cell = lower_[j * kBlock + row.index];
      row.columns[size] = j;
      row.values[size] = cell - shape.mean[j];
      size += cell == upper_[j * kBlock + row.index];
    }
    return size;
  };
  subsets_.solve(kernels_, shape.covariance, d_, places, false, list,
                 [&](int i, const stickmix_subset& own) {
                   const double squares = dot(own.values, own.values, own.size);
                   out[rows_[i]] = -(own.size * kLogTwoPi + squares) / 2 - own.log_determinant;
                 });
}

// The bounds are moved, so that all rows share the tail's mean.
void MaskedGaussian::filter_tails(const double* form, const double* floor, double* out) {
  const int t = d_ - head_;
  const double *tail = form + normal_width(d_), *regression = tail + normal_width(t);
  double *lower = tail_lower_.data(), *upper = tail_upper_.data(), known[kBlock];
  triangular::apply_to_block(regression, d_, head_, form, lower_.data(), count_, lower);
  std::fill_n(known, count_, regression[d_ * d_]);
  for (int a = 0; a < head_; a++)
    for (int i = 0; i < count_; i++) known[i] -= square(lower[a * kBlock + i]) / 2;
  for (int a = head_; a < d_; a++)
    for (int cell = a * kBlock; cell < a * kBlock + count_; cell++) {
      const auto moved = [shift = lower[cell]](double bound) {
        return std::abs(bound) < kUnbounded ? bound - shift : bound;
      };
      upper[cell] = moved(upper_[cell]);
      lower[cell] = moved(lower_[cell]);
    }
  filter(normal(tail, t), {lower + head_ * kBlock, upper + head_ * kBlock, count_}, whole_heads_,
         floor, known, out);
}

void MaskedGaussian::log_density(const double* form, const double* floor, double* out) {
  if (count_ == 0) return;
  if (whole_heads_) filter_tails(form, floor, out);
  static constexpr double kNothing[kBlock] = {};
  if (const uint64_t others = ~uint64_t{0} >> (kBlock - count_) & ~whole_heads_)
    filter(normal(form, d_), all(), others, floor, kNothing, out);
}

void MaskedGaussian::expect(const double* form, double* cells) {
  if (count_ == 0) return;
  alignas(64) double densities[kBlock];
  const stickmix_normal shape = normal(form, d_);
  double* expected = some_lower_.data();
  kernels_.censored->filter(&shape, all(), scratch_.data(), expected, densities);
  for (int a = 0; a < d_; a++)
    for (int i = 0; i < count_; i++)
      cells[order_[a] * kBlock + rows_[i]] = expected[a * kBlock + i];
}

}  // namespace stickmix

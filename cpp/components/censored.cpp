#include "components/censored.hpp"

#include "components/background.hpp"
#include "components/cells.hpp"
#include "components/gaussian.hpp"

namespace stickmix {

Censored::Censored(const Component& inner, std::vector<int> columns)
    : Cloneable(inner),
      d_(inner.n_observed()),
      columns_(std::move(columns)),
      whitened_(block_buffer(d_)) {
  require(inner.gaussian() != nullptr,
          "component must be a Gaussian one, or WithNoise of one, got ", inner.name());
  std::vector<int> sorted = columns_;
  std::ranges::sort(sorted);
  require(!sorted.empty() && sorted.front() >= 0 && sorted.back() < d_ &&
              std::ranges::adjacent_find(sorted) == sorted.end(),
          "columns must be one or more distinct columns from 0 to ", d_ - 1);
  origin_ = inner.gaussian()->origin();
  deviations_ = inner.gaussian()->prior_deviations();
  inner_->censor(columns_);
  Widths own = inner_->widths();
  own.observed = d_ + static_cast<int>(columns_.size());
  set_widths(own);
}

void Censored::check_cells(Block rows) const {
  for (int place = 0; place < std::ssize(columns_); place++)
    for (int i = 0, j = columns_[place]; i < rows.count; i++) {
      require(rows.observed(i, j) == rows.observed(i, d_ + place),
              "X has one bound missing in the ", "Censored column ", j,
              ": a missing cell has NaN in both, and an open end is ±1e99");
      if (!rows.observed(i, j)) continue;
      const double lower = rows(i, j), upper = rows(i, d_ + place);
      require(lower <= upper && lower < kUnbounded && upper > -kUnbounded, "X has the bounds ",
              lower, " and ", upper, " in the Censored column ", j,
              ": they must enclose a finite value");
    }
}

// Spread out, since many equal values would start a cluster with no variance.
double Censored::first_value(int column, double lower, double upper, Random& random) const {
  const double deviation = deviations_[column], origin = origin_[column];
  // An end that is far beyond the data says no more than an open one.
  const double low = std::max(lower, std::min(upper, origin) - 10 * deviation);
  const double high = std::min(upper, std::max(lower, origin) + 10 * deviation);
  if (low > lower && high < upper) return origin + deviation * random.normal();
  if (low > lower) return std::max(low, upper - 0.3 * deviation * random.exponential());
  if (high < upper) return std::min(high, lower + 0.3 * deviation * random.exponential());
  return std::lerp(lower, upper, random.uniform());
}

void Censored::complete(Block observed, Random& random, Completion out) const {
  inner_->complete(observed, random, out);
  for (int place = 0; place < std::ssize(columns_); place++)
    for (int i = 0, j = columns_[place]; i < observed.count; i++) {
      const double lower = observed(i, j), upper = observed(i, d_ + place);
      if (!observed.observed(i, j) || lower == upper) continue;
      const bool unbounded = lower <= -kUnbounded && upper >= kUnbounded;
      (unbounded ? out.missing : out.latent)[j] |= uint64_t{1} << i;
      out.values[j * kBlock + i] = std::clamp(first_value(j, lower, upper, random), lower, upper);
    }
}

void Censored::redraw(const double* parameters, const Members& observed, Block rows, Random& random,
                      double* cells) const {
  inner_->redraw(parameters, observed, rows, random, cells);
  const NoiseIndicators* with_noise = noise();
  const uint64_t flagged = with_noise ? with_noise->noise_rows(rows) : 0;
  const stickmix_ellipsoid shape = inner_->gaussian()->ellipsoid(parameters + 1);
  bool whitened = false;
  for (int place = 0; place < std::ssize(columns_); place++) {
    const int j = columns_[place];
    if (!rows.latent[j]) continue;
    alignas(64) double lower[kBlock] = {}, upper[kBlock] = {}, uniforms[kBlock] = {};
    for_each_bit(rows.latent[j], [&](int i) {
      const int32_t row = observed.indices[i];
      const double low = observed(row, j), high = observed(row, d_ + place);
      if (with_noise && flagged >> i & 1) {
        cells[j * kBlock + i] = with_noise->background().draw(j, low, high, random);
        return;
      }
      lower[i] = low;
      upper[i] = high;
      uniforms[i] = random.uniform();
    });
    if (!std::exchange(whitened, true))
      kernels().censored->whiten(&shape, cells, rows.count, whitened_.data());
    kernels().censored->redraw(&shape, j, {lower, upper, rows.count}, uniforms, whitened_.data(),
                               cells + j * kBlock);
  }
}

void Censored::repeat_as_upper_bounds(int count, double* cells) const {
  for (int place = 0; place < std::ssize(columns_); place++)
    std::copy_n(cells + columns_[place] * kBlock, count, cells + (d_ + place) * kBlock);
}

void Censored::expect(const double* form, double* cells) const {
  inner_->expect(form, cells);
  repeat_as_upper_bounds(observed().count, cells);
}

void Censored::draw_row(const double* form, Random& random, double* cells) const {
  inner_->draw_row(form, random, cells);
  repeat_as_upper_bounds(1, cells);
}

}  // namespace stickmix

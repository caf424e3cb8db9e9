#include "components/background.hpp"

#include "components/cells.hpp"

namespace stickmix {
namespace {

constexpr double kTail = 0.005;  // the mass on each side

}  // namespace

Background::Background(Vector low, Vector high) : low_(std::move(low)), high_(std::move(high)) {
  require_finite("low", low_, low_.size());
  require_finite("high", high_, low_.size());
  for (int j = 0; j < n_columns(); j++) {
    require(std::abs(low_[j]) < 1e120, "low must be within ±1e120, got ", low_[j]);
    require(high_[j] < 1e120 && width(j) > 1e-200,
            "high must be above low and below 1e120, but column ", j, " has ", low_[j], " and ",
            high_[j]);
    log_levels_.push_back(std::log((1 - 2 * kTail) / width(j)));
  }
}

uint64_t Background::outside(Block rows) const {
  uint64_t found = 0;
  for_each_observed(rows, n_columns(), [&](int i, int j, double x) {
    found |= static_cast<uint64_t>(x < low_[j] || x > high_[j]) << i;
  });
  return found;
}

double Background::log_tail(int column, double x) const {
  const double distance = std::max(low_[column] - x, x - high_[column]);
  return std::log(kTail * width(column)) - 2 * std::log(width(column) + distance);
}

void Background::log_density(Block rows, double* out) const {
  double level = 0;  // of the columns whose cells are all within the range
  for (int j = 0; j < n_columns(); j++) {
    const double *cells = rows.values + j * kBlock, low = low_[j], high = high_[j];
    uint64_t signs = 0;
    for (int i = 0; i < rows.count; i++)
      signs |= std::bit_cast<uint64_t>(cells[i] - low) | std::bit_cast<uint64_t>(high - cells[i]);
    if (signs >> 63 == 0) {
      level += log_levels_[j];
      if (rows.missing) for_each_bit(rows.missing[j], [&](int i) { out[i] -= log_levels_[j]; });
      continue;
    }
    for (int i = 0; i < rows.count; i++)
      if (rows.observed(i, j)) out[i] += log_density(j, cells[i]);
  }
  for (int i = 0; i < rows.count; i++) out[i] += level;
}

Background::Masses Background::masses(int column, double lower, double upper) const {
  const double low = low_[column], high = high_[column], w = width(column);
  const auto tail = [&](double near, double far) {
    near = std::max(near, 0.0);
    return far > near ? kTail * w / (w + near) * ((far - near) / (w + far)) : 0;
  };
  const double within = std::max(std::min(upper, high) - std::max(lower, low), 0.0);
  return {{tail(low - upper, low - lower), (1 - 2 * kTail) * within / w,
           tail(lower - high, upper - high)}};
}

double Background::log_probability(int column, double lower, double upper) const {
  const auto [parts] = masses(column, lower, upper);
  return std::log(std::max(parts[0] + parts[1] + parts[2], 1e-300));
}

// In a tail, 1 / (w + r) is uniform.
double Background::draw(int column, double lower, double upper, Random& random) const {
  const double low = low_[column], high = high_[column], w = width(column);
  const int part = random.categorical(masses(column, lower, upper).values);
  const double u = random.uniform();
  const auto distance = [&](double near, double far) {
    return 1 / std::lerp(1 / (w + std::max(near, 0.0)), 1 / (w + std::max(far, 0.0)), u) - w;
  };
  const double x = part == 1   ? std::lerp(std::max(lower, low), std::min(upper, high), u)
                   : part == 0 ? low - distance(low - upper, low - lower)
                               : high + distance(lower - high, upper - high);
  return std::clamp(x, lower, upper);
}

}  // namespace stickmix

#include "samplers/start_steps.hpp"

#include <array>
#include <numeric>

#include "math/special.hpp"

namespace stickmix {
namespace {

constexpr int64_t kMostValues = 8192;
constexpr int kCuts = 256;

// Of some evenly spaced rows.
Vector observed_values(const Rows& rows, int column, const std::vector<char>& ignored = {}) {
  const int64_t step = 1 + rows.n_rows() / kMostValues;
  Vector values;
  values.reserve(rows.n_rows() / step + 1);
  for (int64_t row = 0; row < rows.n_rows(); row += step)
    if (rows.observed(row, column) && (ignored.empty() || !ignored[row]))
      values.push_back(rows(row, column));
  return values;
}

// The variance of the values, and what is left of it after the best cut in two among some even
// ones.
std::pair<double, double> variance_before_and_after_cut(const Vector& values) {
  if (values.empty()) return {};
  const auto [low, high] = std::ranges::minmax(values);
  if (low == high) return {};
  const auto count = static_cast<double>(values.size());
  const double mean = std::reduce(values.begin(), values.end()) / count;
  const double scale = (kCuts - 1) / std::max(high - low, 1e-300);
  std::array<std::pair<double, double>, kCuts> bins{};  // their counts, and sums about the mean
  double squares = 0, explained = 0, below = 0, lower_sum = 0;
  for (const double value : values) {
    auto& [size, sum] = bins[static_cast<int>((value - low) * scale)];
    size++;
    sum += value - mean;
    squares += square(value - mean);
  }
  for (const auto& [size, sum] : bins) {
    if (size > 0 && below > 0)
      explained = std::max(explained, square(lower_sum) / (below * (count - below)));
    below += size;
    lower_sum += sum;
  }
  const double variance = squares / count;
  return {variance, std::max(variance - explained, 1e-12 * variance)};
}

}  // namespace

// Standardises each column, and favours those that a cut explains better than it would a Gaussian.
// A few columns that part the clusters are otherwise lost among hundreds that do not.
Vector column_scales(const Rows& rows, const std::vector<char>& ignored,
                     std::span<const int> side_columns) {
  constexpr double kLeftOfGaussian = 1 - 2 / std::numbers::pi;
  Vector scales;
  for (int column = 0; column < rows.n_columns(); column++) {
    const auto [variance, left] =
        variance_before_and_after_cut(observed_values(rows, column, ignored));
    const double favour = std::pow(kLeftOfGaussian * variance / left, 4);
    const double weight = std::min<double>(favour, rows.n_columns()) / variance;
    scales.push_back(variance > 1e-280 ? std::sqrt(weight) : 0);
  }
  for (const int column : side_columns) scales[column] = 0;
  return scales;
}

void borrow_missing_cells(Rows& rows, Random& random, std::span<const int32_t> labels) {
  for (int column = 0; !rows.complete() && column < rows.n_columns(); column++) {
    const Vector of_all = observed_values(rows, column);
    std::vector<Vector> of_cluster(labels.empty() ? 0 : std::ranges::max(labels) + 1);
    for (int64_t row = 0; row < std::ssize(labels); row++)
      if (rows.observed(row, column)) of_cluster[labels[row]].push_back(rows(row, column));
    for (int64_t row = 0; row < rows.n_rows() && !of_all.empty(); row++) {
      if (rows.observed(row, column)) continue;
      const bool has_donor = !labels.empty() && !of_cluster[labels[row]].empty();
      const Vector& donors = has_donor ? of_cluster[labels[row]] : of_all;
      rows(row, column) = donors[random.below(std::ssize(donors))];
    }
  }
}

std::vector<int32_t> seed_clusters(const Rows& rows, int n_seeds, const std::vector<char>& ignored,
                                   Random& random, double reach,
                                   std::span<const int> side_columns) {
  Vector scales = column_scales(rows, ignored, side_columns), centre(rows.n_columns());
  const stickmix_ellipsoid shape{rows.n_columns(), true, centre.data(), scales.data()};
  const Kernels kernels;
  std::vector<int32_t> labels(rows.n_rows());
  Vector nearest(rows.n_rows(), 1e300);
  for (size_t row = 0; row < ignored.size(); row++)
    if (ignored[row]) nearest[row] = 0;
  Vector chances = nearest;
  for (int label = 0; label < n_seeds && std::ranges::max(chances) > 0; label++) {
    const int seed = random.categorical(chances);
    for (int j = 0; j < rows.n_columns(); j++) centre[j] = rows(seed, j);
    for (int64_t index = 0; index < rows.n_blocks(); index++) {
      const Block block = rows.block(index);
      alignas(64) double distances[kBlock] = {};
      kernels.gaussian->quadratic(&shape, 0, 1, block.values, block.count, nullptr, distances);
      for (int64_t i = 0, row = index * kBlock; i < block.count; i++, row++) {
        if (distances[i] >= nearest[row]) continue;
        nearest[row] = distances[i];
        chances[row] = distances[i] > reach ? distances[i] : 0;
        labels[row] = label;
      }
    }
  }
  return labels;
}

}  // namespace stickmix

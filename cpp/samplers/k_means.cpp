#include "samplers/k_means.hpp"

#include <array>

#include "math/special.hpp"

namespace stickmix {
namespace {

constexpr int kMostKMeansRounds = 8;
constexpr double kSettledShare = 0.01;  // of the rows, that a last round moves
constexpr double kLeastExplained = 1e-3;

class KMeans {
 public:
  KMeans(const Rows& rows, const std::vector<char>& ignored, std::span<int32_t> labels)
      : rows_(rows),
        ignored_(ignored),
        labels_(labels),
        d_(rows.n_columns()),
        centre_(d_),
        totals_(d_),
        sizes_(std::ranges::max(labels) + 1),
        means_(d_, std::ranges::max(labels) + 1) {
    for (int64_t row = 0; row < rows.n_rows(); row++) n_rows_ += counts(row);
    for_each_cell([&](int /*label*/, int j, double cell) { centre_[j] += cell / n_rows_; });
    for_each_cell(
        [&](int /*label*/, int j, double cell) { totals_[j] += square(cell - centre_[j]); });
  }

  // Says whether many rows have moved.
  bool round() {
    find_means();
    const Vector scales = column_scales();
    int n_moved = 0;
    for (int64_t index = 0; index < rows_.n_blocks(); index++) {
      const Block block = rows_.block(index);
      const auto best = cheapest_clusters(block, &labels_[index * kBlock], scales);
      for (int64_t i = 0, row = index * kBlock; i < block.count; i++, row++)
        if (counts(row)) n_moved += std::exchange(labels_[row], best[i]) != best[i];
    }
    return n_moved > kSettledShare * n_rows_;
  }

 private:
  bool counts(int64_t row) const { return ignored_.empty() || !ignored_[row]; }

  template <class Action>
  void for_each_cell(Action action) const {
    for (int64_t row = 0; row < rows_.n_rows(); row++)
      if (counts(row))
        for (int j = 0; j < d_; j++) action(labels_[row], j, rows_(row, j));
  }

  void find_means() {
    std::ranges::fill(sizes_, 0);
    std::ranges::fill(means_.values(), 0);
    for (int64_t row = 0; row < rows_.n_rows(); row++) sizes_[labels_[row]] += counts(row);
    for_each_cell([&](int label, int j, double cell) { means_[label][j] += cell; });
    for (int k = 0; k < means_.size(); k++)
      for (int j = 0; j < d_; j++) means_[k][j] /= std::max(sizes_[k], 1.0);
  }

  // A standardised column's squares count by its R², less that of as many random clusters.
  Vector column_scales() const {
    Vector scales(d_);
    for (int j = 0; j < d_; j++) {
      if (totals_[j] <= 1e-24 * n_rows_ * square(centre_[j]) + 1e-280) continue;
      double between = 0;
      for (int k = 0; k < means_.size(); k++)
        between += sizes_[k] * square(means_[k][j] - centre_[j]);
      const double explained = between / totals_[j] - (means_.size() - 1) / n_rows_;
      scales[j] = std::sqrt(std::max(explained, kLeastExplained) / totals_[j]);
    }
    return scales;
  }

  // Hartigan's costs, since a row's own mean is nearer for having it: the squared distance times
  // n / (n + 1) to join, and n / (n − 1) to stay.
  std::array<int32_t, kBlock> cheapest_clusters(Block block, const int32_t* labels,
                                                const Vector& scales) const {
    std::array<int32_t, kBlock> best{};
    std::array<double, kBlock> least;
    least.fill(INFINITY);
    for (int k = 0; k < means_.size(); k++) {
      const double size = sizes_[k];
      if (size == 0) continue;
      alignas(64) double squares[kBlock] = {};
      const stickmix_ellipsoid shape{d_, true, means_[k], scales.data()};
      kernels_.gaussian->quadratic(&shape, 0, 1, block.values, block.count, nullptr, squares);
      const double to_join = size / (size + 1), to_stay = size > 1 ? size / (size - 1) : 0;
      for (int i = 0; i < block.count; i++) {
        const double cost = (labels[i] == k ? to_stay : to_join) * squares[i];
        best[i] = cost < least[i] ? k : best[i];
        least[i] = std::min(least[i], cost);
      }
    }
    return best;
  }

  const Rows& rows_;
  const std::vector<char>& ignored_;
  std::span<int32_t> labels_;
  Kernels kernels_;
  int d_;
  double n_rows_ = 0;
  Vector centre_, totals_, sizes_;  // totals_ are the columns' sums of squares
  Table means_;
};

}  // namespace

void refine_by_k_means(const Rows& rows, const std::vector<char>& ignored,
                       std::span<int32_t> labels, const Poll& poll) {
  KMeans k_means(rows, ignored, labels);
  for (int round = 0; round < kMostKMeansRounds && k_means.round(); round++)
    if (poll) poll();
}

}  // namespace stickmix

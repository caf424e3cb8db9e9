#include "samplers/moves/anchors.hpp"

#include "math/special.hpp"

namespace stickmix {
namespace {

constexpr int kPairsForSpread = 16;

int32_t other_row(const Rows& rows, int32_t row, Random& random) {
  const auto other = static_cast<int32_t>(random.below(rows.n_rows() - 1));
  return other + (other >= row);
}

}  // namespace

Anchors uniform_anchors(const Rows& rows, Random& random) {
  const auto first = static_cast<int32_t>(random.below(rows.n_rows()));
  return {first, other_row(rows, first, random)};
}

NearAnchors::NearAnchors(const Rows& rows, Random& random)
    : rows_(rows), inverse_spreads_(rows.n_columns()) {
  for (int pair = 0; pair < kPairsForSpread; pair++) {
    const auto [first, second] = uniform_anchors(rows, random);
    for (int j = 0; j < rows.n_columns(); j++)
      inverse_spreads_[j] += std::abs(rows(first, j) - rows(second, j));
  }
  for (double& value : inverse_spreads_) value = kPairsForSpread / std::max(value, 1e-200);
}

// Each column's part is capped, so that a stray cell or a category's code does not outweigh the
// rest.
double NearAnchors::distance(int32_t first, int32_t second) const {
  double sum = 0;
  for (int j = 0; j < rows_.n_columns(); j++)
    sum +=
        square(std::min(std::abs(rows_(first, j) - rows_(second, j)) * inverse_spreads_[j], 2.0));
  return sum;
}

// The best number of candidates is near the number of clusters, which the choice may not read. So
// it is a random power of two, up to 128 where there are many rows.
Anchors NearAnchors::operator()(Random& random) const {
  const auto n_powers =
      std::clamp<int64_t>(std::bit_width(static_cast<uint64_t>(rows_.n_rows() / 16)), 2, 8);
  Anchors anchors = uniform_anchors(rows_, random);
  double least = distance(anchors[0], anchors[1]);
  for (int left = 1 << random.below(n_powers); left > 1; left--) {
    const int32_t candidate = other_row(rows_, anchors[0], random);
    if (const double own = distance(anchors[0], candidate); own < least) {
      least = own;
      anchors[1] = candidate;
    }
  }
  return anchors;
}

}  // namespace stickmix

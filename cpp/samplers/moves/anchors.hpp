// Pairs of rows for split–merge proposals, aimed by the data.
//
// Of K clusters, a uniform pair is in one with chance about 1 / K, and is otherwise mostly in two
// that are far apart. Here the second row is the nearest of a few drawn at random, so most pairs
// are in one cluster or in neighbours. The choice reads the cells and never the labels, so a split
// and the merge that undoes it pick their pair with the same chance, which cancels.
#pragma once

#include <array>

#include "components/rows.hpp"
#include "math/random.hpp"

namespace stickmix {

using Anchors = std::array<int32_t, 2>;

// Both need at least two rows.
Anchors uniform_anchors(const Rows& rows, Random& random);

class NearAnchors {
 public:
  NearAnchors(const Rows& rows, Random& random);

  Anchors operator()(Random& random) const;

 private:
  double distance(int32_t first, int32_t second) const;

  const Rows& rows_;
  Vector inverse_spreads_;
};

}  // namespace stickmix

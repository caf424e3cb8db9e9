// The expected loss as a sum over clusters, and what follows from its being one.
#pragma once

#include <vector>

#include "partitions/loss.hpp"
#include "partitions/overlap.hpp"

namespace stickmix {

// One label a group, counting from 0.
using Partition = std::vector<int32_t>;

// Over T draws, T times the expected loss is a constant plus each cluster's cost:
// T f(its size) - 2 sum over cells of f(its rows in the cell).
struct Objective {
  const Histories& histories;
  const LossTerms& f;

  int64_t cost(std::span<const int32_t> groups, Overlap& scratch) const;
};

struct CostedPartition {
  CostedPartition() = default;
  CostedPartition(const Objective& objective, Partition partition);

  Partition labels;
  std::vector<int64_t> costs;
};

// Laid over each other, two partitions fall into separate regions. This takes the cheaper one's
// clusters in each region, and those of `first` where they tie.
Partition recombine(const CostedPartition& first, const CostedPartition& second);

// The best of all partitions, by dynamic programming over subsets. Time grows as 3^groups.
Partition best_of_all(const Objective& objective, const Poll& poll);

}  // namespace stickmix

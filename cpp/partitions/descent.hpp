// Local search for a partition of low expected loss.
#pragma once

#include "math/random.hpp"
#include "partitions/objective.hpp"

namespace stickmix {

// In a start, the label of a group that has no cluster yet.
constexpr int32_t kUnplaced = -1;

// Places the unplaced groups one by one, in random order. Then moves single groups and merges
// clusters until neither lowers the expected loss. Labels in `start` are below the group count.
Partition descend(const Objective& objective, const Partition& start, Random& random,
                  const Poll& poll);

}  // namespace stickmix

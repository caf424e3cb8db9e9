// Local search for a partition of low expected loss.
#pragma once

#include "math/random.hpp"
#include "partitions/search_state.hpp"

namespace stickmix {

// Places the groups that are kAlone in `start`, in random order, and then takes a few sweeps of
// moves and merges towards a local optimum.
Partition explore(const Objective& objective, const Partition& start, Random& random,
                  const Poll& poll);

// Moves groups, alone and in chains, and merges clusters, until none of these lowers the loss.
Partition polish(const Objective& objective, const Partition& start, const Poll& poll);

}  // namespace stickmix

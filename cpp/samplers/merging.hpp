// Greedy merging, for the search for a start.
#pragma once

#include "samplers/moves/move.hpp"

namespace stickmix {

// Merges the best pair of neighbouring clusters for as long as that raises the posterior. It leaves
// more than 256 clusters as they are.
void merge_greedily(State& state, const Poll& poll);

}  // namespace stickmix

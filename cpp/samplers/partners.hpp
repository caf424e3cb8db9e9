// Which clusters a start should try to merge.
#pragma once

#include <set>

#include "samplers/moves/move.hpp"

namespace stickmix {

// For each cluster, those worth trying to merge it with: they best predict a few of its rows. A
// pair's gain costs O(d³) for a Gaussian, and such a probe only O(d²).
std::vector<std::set<int>> merge_partners(const State& state, const Poll& poll);

}  // namespace stickmix

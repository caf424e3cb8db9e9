// A greedy search for clusters that hide two, for a start.
#pragma once

#include "samplers/moves/move.hpp"

namespace stickmix {

// Seeds are spread along the widest directions, so groups that differ along a narrow one end up in
// one cluster, which random proposals seldom part. This cuts the clusters of a Gaussian with full
// covariances wherever projection pursuit finds a valley. If there is any, it returns the new
// labels, and otherwise nothing.
std::vector<int32_t> split_at_valleys(const State& state, const Poll& poll);

// The same for small dense groups within broad clusters.
std::vector<int32_t> split_off_knots(const State& state, Random& random, const Poll& poll);

}  // namespace stickmix

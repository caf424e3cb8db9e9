// The partition that a search for a start begins with. Its labels count from 0 with no gaps.
#pragma once

#include "samplers/probes.hpp"

namespace stickmix {

// Too many clusters, if the component can merge them. The rows flagged in `strays` seed none. The
// state's own labels may be overwritten.
std::vector<int32_t> first_labels(State& state, const std::vector<char>& strays,
                                  SeparateGroups groups, Random& random, const Poll& poll);

// Rows whose hint is not negative move to those clusters.
void follow_hints(std::span<const int32_t> hints, std::vector<int32_t>& labels);

}  // namespace stickmix

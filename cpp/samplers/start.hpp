// Where a chain begins. Nothing here needs to leave the posterior invariant.
#pragma once

#include "samplers/moves/move.hpp"

namespace stickmix {

// From labels that count from 0 with no gaps.
void start_from_labels(State& state, std::span<const int32_t> labels, Random& random);

// From the clusters that the state holds, such as those of a fit to other rows.
void start_from_clusters(State& state, Random& random, const Poll& poll);

// Cuts a sample of the rows into too many clusters, then sweeps and merges: single rows rarely open
// a cluster in many dimensions, but merging is easy. There the first clusters come from k-means,
// and the last are searched for valleys. Only a conjugate component can merge, so any other
// searches under its stand-in. Rows whose hint is not negative begin in those clusters instead.
void find_start(State& state, Random& random, const Poll& poll,
                std::span<const int32_t> hints = {});

// Sets the labels and sizes alone, after checking them.
void set_labels(State& state, std::span<const int32_t> labels);

}  // namespace stickmix

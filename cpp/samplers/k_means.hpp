// A cheap way from seeds to tight clusters, before the model's own sweeps.
#pragma once

#include "samplers/moves/move.hpp"

namespace stickmix {

// In many columns a row's nearest seed is much a matter of chance, and the model's sweeps then move
// few rows. k-means moves them, with each column weighted by what the clusters explain of it.
// Rows flagged in `ignored`, which may be empty, keep their labels and have no say. The labels
// count from 0, and a cluster may end with no rows.
void refine_by_k_means(const Rows& rows, const std::vector<char>& ignored,
                       std::span<int32_t> labels, const Poll& poll);

}  // namespace stickmix

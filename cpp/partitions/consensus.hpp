// A quick partition that most draws resemble. Its quality affects speed, never a result's
// exactness.
#pragma once

#include <vector>

#include "partitions/draws.hpp"

namespace stickmix {

// Renumbers labels below `bound` to count from 0 as they first appear, and returns how many.
int32_t compact_labels(std::span<int32_t> labels, int32_t bound);

// For each label in `from`, the label in `to` that most of its holders have, if one has a majority,
// and otherwise one that some of them have.
std::vector<int32_t> majority_map(std::span<const int32_t> from, int32_t n_from,
                                  std::span<const int32_t> to);

// One label a group, counting from 0.
std::vector<int32_t> consensus(const Draws& draws, const Groups& groups, const Poll& poll);

}  // namespace stickmix

// How often each two groups of rows share a cluster. Time is linear in the number of draws, but
// time and memory are quadratic in the number of groups.
#pragma once

#include <vector>

#include "partitions/draws.hpp"

namespace stickmix {

// The share of draws in which each two rows are in one cluster: n_rows x n_rows, row by row.
std::vector<double> similarity(const Draws& draws, int n_threads = 1, const Poll& poll = {});

// For each draw t, the sum over all draws s of the number of ordered pairs of rows, (i, i)
// included, that are together in both s and t.
std::vector<int64_t> shared_pairs_by_rows(const Draws& draws, const Groups& groups, int n_threads,
                                          const Poll& poll);

}  // namespace stickmix

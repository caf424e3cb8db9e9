// The draw whose co-clustering matrix is nearest to the mean of them all (Dahl 2006).
#pragma once

#include <vector>

#include "partitions/draws.hpp"
#include "partitions/histories.hpp"

namespace stickmix {

// The first draw with the least squared distance, found exactly, in integers.
int64_t least_squares(const Draws& draws, int n_threads = 1, const Poll& poll = {});

// The same sums as shared_pairs_by_rows(), from the contingency table of each two draws. Time is
// quadratic in the number of draws, and memory is linear.
std::vector<int64_t> shared_pairs_by_draws(const Histories& histories, int n_threads,
                                           const Poll& poll);

}  // namespace stickmix

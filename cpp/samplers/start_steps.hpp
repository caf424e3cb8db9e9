// The steps that a search for a start is made of.
#pragma once

#include "samplers/moves/move.hpp"

namespace stickmix {

// In fewer, seeds reach every direction, and sweeps mend what they get wrong.
inline bool has_many_columns(const State& state) {
  return state.rows->n_columns() - std::ssize(state.component->side_columns()) >= 10;
}

// The first statistics need a value in every cell, and borrow an observed one of its column. Given
// labels, it is from the same cluster where that has one: the others' would blur every cluster.
void borrow_missing_cells(Rows& rows, Random& random, std::span<const int32_t> labels = {});

// What each column is multiplied by, for distances between rows: the side columns by 0.
Vector column_scales(const Rows& rows, const std::vector<char>& ignored,
                     std::span<const int> side_columns);

// Each row's nearest seed, by k-means++. Rows flagged in `ignored`, which may be empty, are given
// 0. A row within this squared distance of a seed does not become one.
std::vector<int32_t> seed_clusters(const Rows& rows, int n_seeds, const std::vector<char>& ignored,
                                   Random& random, double reach = 0,
                                   std::span<const int> side_columns = {});

}  // namespace stickmix

// What the neighbours of a few rows say of groups that random seeds would miss, for a start.
#pragma once

#include "samplers/moves/move.hpp"

namespace stickmix {

struct SeparateGroups {
  double count = 0;
  double reach = 0;  // squared, under `column_scales`: past a group, and short of the next
};

// Those that stand apart from all other rows, if most rows are in such. A probe's group ends where
// the distances to its neighbours jump, and the mean of rows / (its group's rows) is their count.
SeparateGroups find_separate_groups(const State& state, Random& random, const Poll& poll);

// A small dense group within a broad cluster shares its seed with too many other rows to part from
// them. This returns the rows around the densest probe, if it is far denser than a typical one.
// `cells` is rows × d.
std::vector<char> find_knot(const Vector& cells, int d, Random& random);

}  // namespace stickmix

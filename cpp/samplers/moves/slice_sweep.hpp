// A sweep in which all rows move at once, with no truncation (Walker 2007; Kalli et al. 2011).
//
// Each component has a weight g, on the scale of a count of rows. A row draws u ~ U(0, min(g, 1))
// for its own component, then picks among those with g > u in proportion to max(g, 1) × density.
// Only finitely many pass, and the large ones always do, so they mix as in a plain Gibbs sweep.
// No row enters or leaves a component below EmptyWeights::dust(). That is still a Gibbs step, and
// it is no truncation either, as the next sweep draws new weights.
#pragma once

#include "samplers/moves/move.hpp"

namespace stickmix {

// All that a shard of the rows needs for the sweep, beside the clusters' parameters.
struct SlicePlan {
  Vector weights;  // of the occupied components
  EmptyWeights empty;
  uint64_t key = 0;
  // The old labels are then not at hand to count moves against. Given the weights and parameters,
  // a second draw has their law, so one stands in for them, in one block of every sixteen.
  bool afresh = false;
  // If given: only one block in this many is swept so, and the others by sweep_neighbours. It is a
  // function of the number of components whose weight is above 1, which no label bears on.
  std::function<int64_t(int)> stride;
};

SlicePlan plan_slice_sweep(const Model& model, Random& random);
// A plan that seats rows in the model's clusters by their sizes, whatever the rows' labels.
SlicePlan plan_seating(const Model& model, Random& random);

// Relabels the rows, draws their missing and latent cells, and tallies. Every shard finds the same
// empty components, and numbers them after the occupied ones. Returns that number for each cluster
// that now holds any of these rows.
std::vector<int32_t> sweep_shard(State& state, const SlicePlan& plan, uint64_t shard,
                                 const Poll& poll);

Move slice_sweep(std::function<int64_t(int)> stride = {});

}  // namespace stickmix

// Moves rows between neighbouring components alone, given all the weights and parameters.
//
// A row in component a is offered b in proportion to weight × density, among a and its neighbours.
// With Z_a the sum over those, it accepts with chance min(1, Z_a / Z_b): Metropolis–Hastings, for
// any symmetric neighbours that are chosen without reading a label. They are found from the scores
// of the blocks that a slice sweep offers every component, and those blocks are left out here.
#pragma once

#include "samplers/moves/move.hpp"
#include "samplers/moves/score_table.hpp"

namespace stickmix {

// For each component: itself and its neighbours, or nothing if it has none.
using Neighbours = std::vector<std::vector<int32_t>>;

// How much the components compete for the same rows. The sums are whole numbers, so the order in
// which threads add to them does not matter.
class Overlaps {
 public:
  // Only these components can be neighbours.
  Overlaps(std::vector<int32_t> components, int n_components);

  // `options` names the component of each of the table's options.
  void add(ScoreTable& scores, std::span<const int32_t> options, int count);
  void add(const Overlaps& other);
  Neighbours neighbours() const;

 private:
  std::vector<int32_t> components_, places_, rivals_;
  std::vector<int64_t> sums_;
};

// Every stride-th block.
struct BlockSample {
  int64_t stride = 1, phase = 0;

  bool holds(int64_t index) const { return index % stride == phase; }
};

// It draws the rows' missing cells, and then takes them as observed. The key names the streams.
void sweep_neighbours(State& state, const Neighbours& neighbours, const Vector& log_weights,
                      BlockSample left_out, uint64_t key, const Poll& poll);

}  // namespace stickmix

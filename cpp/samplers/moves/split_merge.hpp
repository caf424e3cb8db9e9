// Metropolis–Hastings moves that split a cluster or merge two, with the parameters integrated out.
#pragma once

#include "samplers/moves/allocation.hpp"

namespace stickmix {

// What the move asks of the rows, wherever they are.
class SplittableRows {
 public:
  virtual ~SplittableRows() = default;
  // The clusters of two distinct rows, picked with a chance that a split or merge of them leaves
  // as it is; or nothing.
  virtual std::optional<std::pair<int, int>> pick_pair(Random& random) = 0;
  virtual const Halves& allocate(const Proposal& proposal, Random& random) = 0;
  virtual void relabel(int from, int to) = 0;
};

// Keeps the statistics right. The parameters must be drawn again afterwards.
void split_or_merge(Model& model, SplittableRows& rows, int n_proposals, Random& random);

enum class Pairs { kUniform, kNear };

Move split_merge(int n_proposals, Pairs pairs = Pairs::kUniform);

}  // namespace stickmix

// Sequential allocation (Dahl 2003): deals the rows of one or two clusters into two halves, each
// row by its predictive given those dealt before. Rows are dealt in batches that double, so
// the vector loops do the work and the halves are refitted only O(log n) times.
#pragma once

#include "samplers/moves/anchors.hpp"
#include "samplers/moves/move.hpp"
#include "samplers/moves/score_table.hpp"

namespace stickmix {

// Split `first` if it equals `second`: one half is then labelled `spare`. Otherwise find the
// probability that a split would have given these two clusters.
struct Proposal {
  int first, second, spare;
  double give_up_below = -INFINITY;  // a log probability too low to be accepted

  bool splits() const { return first == second; }
};

struct Halves {
  Table statistics;
  double log_probability = 0;
};

class Allocation {
 public:
  // Starts each half from a random row of its cluster.
  const Halves& lead(State& state, const Proposal& proposal, Random& random, const Poll& poll);
  // Starts them from these rows, one of each cluster.
  const Halves& lead(State& state, const Proposal& proposal, Anchors anchors, Random& random,
                     const Poll& poll);
  // Goes on from the halves of other rows.
  const Halves& follow(State& state, const Proposal& proposal, const Table& statistics,
                       Random& random, const Poll& poll);

 private:
  void begin(const State& state, const Proposal& proposal);
  int32_t take_anchor(const State& state, int cluster, Random& random);
  void deal_from(State& state, const Proposal& proposal, Anchors anchors, Random& random,
                 const Poll& poll);
  void form_batches(Random& random);
  void deal_all(State& state, const Proposal& proposal, Random& random, const Poll& poll);
  void deal(State& state, const Proposal& proposal, Block rows, std::span<const int32_t> indices,
            Random& random);

  Halves halves_;
  Table predictives_;
  double log_priors_[2] = {};
  std::vector<int32_t> rows_;
  std::vector<size_t> batch_starts_;
  ScoreTable scores_;
  Buffer buffer_, half_buffer_;
};

}  // namespace stickmix

// The sampler's side of its shards: it asks them to sweep and to split, and keeps count.
#pragma once

#include "samplers/moves/slice_sweep.hpp"
#include "samplers/moves/split_merge.hpp"
#include "samplers/sharded/message.hpp"

namespace stickmix {

// Delivers each request to Shard::answer of the shard beside it, and returns the replies in order.
using Exchange = std::function<std::vector<Vector>(const std::vector<std::pair<int, Vector>>&)>;

class RemoteRows : public SplittableRows {
 public:
  RemoteRows(Model& model, const std::vector<int64_t>& shard_sizes, Exchange exchange);

  // The next sweep then starts every shard afresh.
  void forget_labels() { std::ranges::fill(ledgers_, Ledger()); }
  // Leaves the summed statistics in the model. Its parameters must be drawn again.
  void sweep(const SlicePlan& plan);

  // Both rows come from one shard, which then leads the allocation. The others follow it, each
  // apart from the rest, so a proposal takes two rounds.
  std::optional<std::pair<int, int>> pick_pair(Random& random) override;
  const Halves& allocate(const Proposal& proposal, Random& random) override;
  void relabel(int from, int to) override;

  // For each label that the shard holds now, its cluster in the model.
  const std::vector<int32_t>& clusters_of(int shard) const { return ledgers_.at(shard).clusters; }

 private:
  // By the labels that the shard holds now: their clusters in the model, and their rows.
  struct Ledger {
    std::vector<int32_t> clusters;
    Vector counts;

    bool holds(const std::function<bool(int cluster)>& wanted) const;
  };

  std::vector<Vector> ask(const std::vector<int>& shards, Request kind, const Vector& arguments);
  void record_halves(int shard, const Proposal& proposal, const Vector& reply, const Table& before);

  Model& model_;
  Vector shard_sizes_;
  Exchange exchange_;
  std::vector<Ledger> ledgers_;
  std::vector<char> has_latent_;
  int leader_ = 0;
  Halves halves_;
};

}  // namespace stickmix

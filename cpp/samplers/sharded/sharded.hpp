// The sampler for rows on other machines: slice sweeps and split–merge moves, as Sampler makes on
// many rows. Only parameters and statistics travel, so its chain holds no allocations.
#pragma once

#include "samplers/base.hpp"
#include "samplers/sharded/remote_rows.hpp"

namespace stickmix {

class Sharded : public SamplerBase {
 public:
  // Without start_clusters in the settings, it must be resumed before its first step.
  Sharded(const std::vector<int64_t>& shard_sizes, uint64_t checksum, Exchange exchange,
          const Component& component, const Mixing& mixing, const Settings& settings,
          int n_proposals);
  static void require_supported(const Component& component);

  std::span<const int32_t> allocations() const override { return {}; }
  const RemoteRows& rows() const { return rows_; }

 private:
  Model& model() override { return model_; }
  void advance(Random& random, const Poll& poll) override;
  // The clusters' sizes, by which a resumed run seats the rows afresh.
  Vector latent() const override;
  void seat(Random random);
  void restore_clusters(const Checkpoint& checkpoint) override;

  Model model_;
  RemoteRows rows_;
  int n_proposals_;
  bool seated_ = false;
};

}  // namespace stickmix

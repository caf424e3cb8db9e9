// The sampler for rows on other machines: slice sweeps and split–merge moves, as Sampler makes on
// many rows. Only parameters and statistics travel, so its chain holds no allocations.
#pragma once

#include "samplers/base.hpp"
#include "samplers/sharded/remote_rows.hpp"

namespace stickmix {

class Sharded : public SamplerBase {
 public:
  // The settings must give start_clusters.
  Sharded(const std::vector<int64_t>& shard_sizes, uint64_t checksum, Exchange exchange,
          const Component& component, const Mixing& mixing, const Settings& settings,
          int n_proposals);
  static void require_supported(const Component& component);

  std::span<const int32_t> allocations() const override { return {}; }
  const RemoteRows& rows() const { return rows_; }

 private:
  Model& model() override { return model_; }
  void advance(Random& random, const Poll& poll) override;
  void restore_rows(std::span<const int32_t> labels, std::span<const double> latent) override;

  Model model_;
  RemoteRows rows_;
  int n_proposals_;
  bool broken_ = false;
};

}  // namespace stickmix

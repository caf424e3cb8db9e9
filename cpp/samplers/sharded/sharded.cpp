#include "samplers/sharded/sharded.hpp"

#include <numeric>

namespace stickmix {
namespace {

int64_t total(const std::vector<int64_t>& sizes) {
  return std::accumulate(sizes.begin(), sizes.end(), int64_t{0});
}

}  // namespace

Sharded::Sharded(const std::vector<int64_t>& shard_sizes, uint64_t checksum, Exchange exchange,
                 const Component& component, const Mixing& mixing, const Settings& settings,
                 int n_proposals)
    : SamplerBase(settings),
      model_(component, mixing, total(shard_sizes)),
      rows_(model_, shard_sizes, std::move(exchange)),
      n_proposals_(n_proposals) {
  require_supported(component);
  begin_chain("Sharded", settings.header, total(shard_sizes), checksum);
  if (!settings.start_clusters) return;
  model_.load(*settings.start_clusters);
  seat(start_stream());
}

void Sharded::seat(Random random) {
  rows_.forget_labels();
  rows_.sweep(plan_seating(model_, random));
  update_parameters(model_, {}, random);
  model_.acceptances = {};
  seated_ = true;
}

void Sharded::require_supported(const Component& component) {
  require(component.conjugate(), "a fit on a cluster needs a conjugate component, and this ",
          component.name(), " is not: choose another, or fit on one machine");
}

void Sharded::advance(Random& random, const Poll& /*poll*/) {
  require(seated_,
          "this sampler has no start, or was stopped in the middle of a step: start a new one");
  const Model before = model_;
  try {
    rows_.sweep(plan_slice_sweep(model_, random));
    split_or_merge(model_, rows_, n_proposals_, random);
    update_parameters(model_, {}, random);
    update_hyperparameters(model_, random);
  } catch (...) {
    model_ = before;  // for the checkpoint: the shards' labels have moved on
    seated_ = false;
    throw;
  }
}

Vector Sharded::latent() const {
  Vector sizes(model_.n_clusters());
  for (int k = 0; k < model_.n_clusters(); k++) sizes[k] = model_.size(k);
  return sizes;
}

void Sharded::restore_clusters(const Checkpoint& checkpoint) {
  const Vector& sizes = checkpoint.latent;
  const auto positive = [](double size) { return size > 0 && std::isfinite(size); };
  require(checkpoint.allocations.empty() && !sizes.empty() && std::ranges::all_of(sizes, positive),
          "this run cannot be resumed on shards: its checkpoint lacks the clusters' sizes");
  model_.resize(0);
  model_.resize(static_cast<int>(sizes.size()));
  for (int k = 0; k < model_.n_clusters(); k++) model_.statistics[k][0] = sizes[k];
  restore_parameters(checkpoint);
  seat(Random({start_stream().key(), static_cast<uint64_t>(checkpoint.iteration), 0}));
}

}  // namespace stickmix

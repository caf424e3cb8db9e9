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
  if (!settings.start_clusters) throw std::invalid_argument("Sharded needs clusters to start from");
  begin_chain("Sharded", settings.header, total(shard_sizes), checksum);
  Random random = start_stream();
  model_.load(*settings.start_clusters);
  rows_.sweep(plan_seating(model_, random));
  update_parameters(model_, {}, random);
  model_.acceptances = {};
}

void Sharded::require_supported(const Component& component) {
  require(component.conjugate(), "a fit on a cluster needs a conjugate component, and this ",
          component.name(), " is not: choose another, or fit on one machine");
}

void Sharded::advance(Random& random, const Poll& /*poll*/) {
  require(!broken_, "this sampler was stopped in the middle of a step: start a new one");
  broken_ = true;
  rows_.sweep(plan_slice_sweep(model_, random));
  split_or_merge(model_, rows_, n_proposals_, random);
  update_parameters(model_, {}, random);
  update_hyperparameters(model_, random);
  broken_ = false;
}

void Sharded::restore_rows(std::span<const int32_t> /*labels*/,
                           std::span<const double> /*latent*/) {
  throw std::invalid_argument("a sharded run cannot be resumed: its labels stayed on the workers");
}

}  // namespace stickmix

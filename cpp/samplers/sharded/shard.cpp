#include "samplers/sharded/shard.hpp"

#include "samplers/moves/allocation.hpp"
#include "samplers/moves/slice_sweep.hpp"
#include "samplers/sharded/message.hpp"

namespace stickmix {
namespace {

template <class Action>
void for_each_missing_cell(Rows& rows, Action action) {
  for (int64_t index = 0; !rows.complete() && index < rows.n_blocks(); index++) {
    const Block block = rows.block(index);
    for (int column = 0; block.missing && column < rows.n_columns(); column++)
      for_each_bit(block.missing[column], [&](int i) { action(rows(index * kBlock + i, column)); });
  }
}

void load(State& state, const ShardState& stored, std::span<const double> renaming) {
  const std::span<int32_t> labels = state.labels();
  require(stored.labels.size() == labels.size() && std::ranges::min(stored.labels) >= 0 &&
              std::ranges::max(stored.labels) < std::ssize(renaming),
          "the labels do not belong to this shard and request");
  for (size_t row = 0; row < labels.size(); row++)
    labels[row] = static_cast<int32_t>(renaming[stored.labels[row]]);
  size_t next = 0;
  for_each_missing_cell(*state.rows, [&](double& cell) { cell = stored.imputed.at(next++); });
  state.rows->set_latent(std::span(stored.imputed).subspan(next));
}

void store(State& state, ShardState& stored) {
  stored.labels.assign(state.labels().begin(), state.labels().end());
  stored.imputed.clear();
  for_each_missing_cell(*state.rows, [&](double cell) { stored.imputed.push_back(cell); });
  state.rows->append_latent(stored.imputed);
}

// Replies with the components that now hold rows here, their statistics, and counts of moved rows
// and latent cells.
Vector sweep(State& state, MessageReader request, int shard, bool afresh) {
  SlicePlan plan;
  plan.key = request.key();
  plan.weights = request.vector();
  plan.empty.listed = request.vector();
  plan.empty.intensity = request.number();
  plan.empty.discount = request.number();
  state.parameters.assign(request.list());
  require(!plan.weights.empty(), "a sweep needs a cluster");
  plan.afresh = afresh;
  if (afresh) {
    if (state.rows->n_latent() > 0) state.complete_rows();
    const auto heaviest = std::ranges::max_element(plan.weights) - plan.weights.begin();
    std::ranges::fill(state.labels(), static_cast<int32_t>(heaviest));
  }
  state.acceptances = {};
  const std::vector<int32_t> kept = sweep_shard(state, plan, shard, {});
  const auto [moved, visited] = state.acceptances[Acceptances::kSweep];
  return MessageWriter()
      .list(kept)
      .list(state.statistics.values())
      .number(moved)
      .number(visited)
      .number(state.rows->n_latent())
      .values;
}

// Replies with the halves, which for a follower include the leader's rows.
Vector allocate(State& state, MessageReader request, int shard, bool leads) {
  Random random({request.key(), static_cast<uint64_t>(shard)});
  const Proposal proposal{request.integer(), request.integer(), request.integer(),
                          request.number()};
  Table leader(state.statistics.width());
  leader.assign(request.list());
  Allocation allocation;
  const Halves& halves = leads ? allocation.lead(state, proposal, random, {})
                               : allocation.follow(state, proposal, leader, random, {});
  return MessageWriter().number(halves.log_probability).list(halves.statistics.values()).values;
}

}  // namespace

Shard::Shard(std::shared_ptr<Rows> rows, const Component& component, const Mixing& mixing,
             int index)
    : state_(std::move(rows), component, mixing), index_(index) {}

bool Shard::starts_afresh(std::span<const double> request) {
  return MessageReader(request).list().empty();
}

Vector Shard::answer(ShardState& stored, std::span<const double> message) {
  const std::scoped_lock lock(mutex_);
  MessageReader request(message);
  const std::span<const double> renaming = request.list();
  if (!renaming.empty()) load(state_, stored, renaming);
  state_.write_hyperparameters(request.list());
  const auto kind = static_cast<Request>(request.integer());
  Vector reply = kind == Request::kSweep
                     ? sweep(state_, request, index_, renaming.empty())
                     : allocate(state_, request, index_, kind == Request::kLead);
  store(state_, stored);
  return reply;
}

}  // namespace stickmix

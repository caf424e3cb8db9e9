#include "samplers/sharded/remote_rows.hpp"

#include <numeric>

namespace stickmix {

RemoteRows::RemoteRows(Model& model, const std::vector<int64_t>& shard_sizes, Exchange exchange)
    : model_(model),
      shard_sizes_(shard_sizes.begin(), shard_sizes.end()),
      exchange_(std::move(exchange)),
      ledgers_(shard_sizes.size()),
      has_latent_(shard_sizes.size()) {
  require(!shard_sizes.empty() && std::ranges::min(shard_sizes) > 0, "every shard needs a row");
}

bool RemoteRows::Ledger::holds(const std::function<bool(int)>& wanted) const {
  for (size_t label = 0; label < counts.size(); label++)
    if (counts[label] > 0 && wanted(clusters[label])) return true;
  return false;
}

// A shard applies the pending renaming first, so afterwards its labels are the model's.
std::vector<Vector> RemoteRows::ask(const std::vector<int>& shards, Request kind,
                                    const Vector& arguments) {
  Vector hyperparameters;
  model_.read_hyperparameters(hyperparameters);
  std::vector<std::pair<int, Vector>> requests;
  for (const int shard : shards) {
    Ledger& ledger = ledgers_[shard];
    Vector request =
        MessageWriter().list(ledger.clusters).list(hyperparameters).number(kind).values;
    request.insert(request.end(), arguments.begin(), arguments.end());
    requests.emplace_back(shard, std::move(request));

    Vector counts(model_.n_clusters() + 1);
    for (size_t label = 0; label < ledger.counts.size(); label++)
      if (ledger.counts[label] > 0) counts[ledger.clusters[label]] += ledger.counts[label];
    ledger = {std::vector<int32_t>(counts.size()), counts};
    std::iota(ledger.clusters.begin(), ledger.clusters.end(), 0);
  }
  std::vector<Vector> replies = shards.empty() ? std::vector<Vector>() : exchange_(requests);
  require(replies.size() == shards.size(), "the exchange must return one reply for each request");
  return replies;
}

void RemoteRows::sweep(const SlicePlan& plan) {
  MessageWriter arguments;
  arguments.number(plan.key).list(plan.weights).list(plan.empty.listed);
  arguments.number(plan.empty.intensity)
      .number(plan.empty.discount)
      .list(model_.parameters.values());
  // A row's old label bears on a sweep only if its weight is below 1. A shard with no such row
  // starts afresh, so that if it is lost, nothing before this sweep has to be done again.
  // Latent variables bear on every sweep.
  const auto light = [&](int cluster) { return plan.weights[cluster] < 1; };
  for (size_t shard = 0; shard < ledgers_.size(); shard++)
    if (!has_latent_[shard] && !ledgers_[shard].holds(light)) ledgers_[shard] = {};
  std::vector<int> all(ledgers_.size());
  std::iota(all.begin(), all.end(), 0);
  const std::vector<Vector> replies = ask(all, Request::kSweep, arguments.values);

  model_.resize(0);
  Table part(model_.statistics.width());
  for (const int shard : all) {
    MessageReader reply(replies[shard]);
    const std::span<const double> components = reply.list();
    part.assign(reply.list());
    const double moved = reply.number(), visited = reply.number();
    model_.acceptances.add(Acceptances::kSweep, moved, visited);
    has_latent_[shard] = reply.number() > 0;
    Ledger& ledger = ledgers_[shard] = {{components.begin(), components.end()}, {}};
    model_.resize(std::max(model_.n_clusters(), ledger.clusters.back() + 1));
    for (int label = 0; label < part.size(); label++) {
      model_.statistics.add(ledger.clusters[label], part[label]);
      ledger.counts.push_back(part[label][0]);
    }
  }
  const std::vector<int32_t> renamed = model_.drop_empty_clusters();
  for (Ledger& ledger : ledgers_)
    for (int32_t& cluster : ledger.clusters) cluster = renamed[cluster];
}

std::optional<std::pair<int, int>> RemoteRows::pick_pair(Random& random) {
  leader_ = random.categorical(shard_sizes_);
  if (shard_sizes_[leader_] < 2) return std::nullopt;
  const Ledger& ledger = ledgers_[leader_];
  Vector counts = ledger.counts;
  const int first = random.categorical(counts);
  counts[first]--;
  return std::pair(ledger.clusters[first], ledger.clusters[random.categorical(counts)]);
}

// Adds what one shard dealt, beyond the statistics that it started from.
void RemoteRows::record_halves(int shard, const Proposal& proposal, const Vector& reply,
                               const Table& before) {
  MessageReader reader(reply);
  halves_.log_probability += reader.number();
  Table dealt(before.width());
  dealt.assign(reader.list());
  for (int side = 0; side < 2; side++) {
    for (int j = 0; j < dealt.width(); j++) dealt[side][j] -= before[side][j];
    halves_.statistics.add(side, dealt[side]);
  }
  if (!proposal.splits()) return;
  ledgers_[shard].counts[proposal.first] = dealt[0][0];
  ledgers_[shard].counts[proposal.spare] = dealt[1][0];
}

const Halves& RemoteRows::allocate(const Proposal& proposal, Random& random) {
  halves_ = {Table(model_.statistics.width(), 2), 0};
  const auto deal = [&](const std::vector<int>& shards, Request kind) {
    const Table before = halves_.statistics;
    MessageWriter arguments;
    arguments.number(random.key()).number(proposal.first).number(proposal.second);
    arguments.number(proposal.spare).number(proposal.give_up_below).list(before.values());
    const std::vector<Vector> replies = ask(shards, kind, arguments.values);
    for (size_t i = 0; i < shards.size(); i++)
      record_halves(shards[i], proposal, replies[i], before);
  };
  deal({leader_}, Request::kLead);
  if (halves_.log_probability < proposal.give_up_below) return halves_;
  const auto involved = [&](int k) { return k == proposal.first || k == proposal.second; };
  std::vector<int> followers;
  for (int shard = 0; shard < std::ssize(ledgers_); shard++)
    if (shard != leader_ && ledgers_[shard].holds(involved)) followers.push_back(shard);
  deal(followers, Request::kFollow);
  return halves_;
}

void RemoteRows::relabel(int from, int to) {
  for (Ledger& ledger : ledgers_) std::ranges::replace(ledger.clusters, from, to);
}

}  // namespace stickmix

#include "partitions/objective.hpp"

#include <bit>
#include <numeric>

#include "partitions/consensus.hpp"

namespace stickmix {
namespace {

class DisjointSets {
 public:
  explicit DisjointSets(int32_t count) : parents_(count) {
    std::iota(parents_.begin(), parents_.end(), 0);
  }

  int32_t root(int32_t item) {
    while (parents_[item] != item) item = parents_[item] = parents_[parents_[item]];
    return item;
  }
  void join(int32_t a, int32_t b) { parents_[root(a)] = root(b); }

 private:
  std::vector<int32_t> parents_;
};

// The cost of each set of groups as one cluster. A set is a bit mask.
std::vector<int64_t> subset_costs(const Objective& objective, const Poll& poll) {
  const auto& [histories, f] = objective;
  const uint32_t n_sets = 1U << histories.n_groups();
  std::vector<int32_t> rows(n_sets), cells(histories.n_draws());
  for (uint32_t set = 1; set < n_sets; set++)
    rows[set] = rows[set & (set - 1)] + histories.size(std::countr_zero(set));

  std::vector<uint32_t> set_of_cell(histories.n_cells());
  for (int32_t group = 0; group < histories.n_groups(); group++) {
    histories.expand(group, cells);
    for (const int32_t cell : cells) set_of_cell[cell] |= 1U << group;
  }
  std::vector<int64_t> times_drawn(n_sets), costs(n_sets);
  for (const uint32_t set : set_of_cell) times_drawn[set]++;

  for (uint32_t set = 0; set < n_sets; set++) costs[set] = histories.n_draws() * f(rows[set]);
  for (uint32_t drawn = 1; drawn < n_sets; drawn++) {
    if (times_drawn[drawn] == 0) continue;
    if (poll) poll();
    for (uint32_t set = 0; set < n_sets; set++)
      costs[set] -= 2 * times_drawn[drawn] * f(rows[set & drawn]);
  }
  return costs;
}

}  // namespace

int64_t Objective::cost(std::span<const int32_t> groups, Overlap& scratch) const {
  int32_t size = 0;
  for (const int32_t group : groups) {
    scratch.add(group);
    size += histories.size(group);
  }
  int64_t shared = 0;
  scratch.drain([&](int32_t, int32_t count) { shared += f(count); });
  return histories.n_draws() * f(size) - 2 * shared;
}

CostedPartition::CostedPartition(const Objective& objective, Partition partition)
    : labels(std::move(partition)) {
  const auto members = members_by_label(labels, std::ranges::max(labels) + 1);
  Overlap scratch(objective.histories);
  for (int64_t cluster = 0; cluster < members.size(); cluster++)
    costs.push_back(objective.cost(members[cluster], scratch));
}

Partition recombine(const CostedPartition& first, const CostedPartition& second) {
  // The second's clusters are numbered after the first's.
  const auto offset = static_cast<int32_t>(first.costs.size());
  const auto n_clusters = static_cast<int32_t>(offset + second.costs.size());
  DisjointSets regions(n_clusters);
  for (size_t group = 0; group < first.labels.size(); group++)
    regions.join(offset + second.labels[group], first.labels[group]);

  std::vector<int64_t> savings(n_clusters);
  for (int32_t cluster = 0; cluster < n_clusters; cluster++)
    savings[regions.root(cluster)] +=
        cluster < offset ? first.costs[cluster] : -second.costs[cluster - offset];

  Partition labels = first.labels;
  for (size_t group = 0; group < labels.size(); group++)
    if (savings[regions.root(labels[group])] > 0) labels[group] = offset + second.labels[group];
  compact_labels(labels, n_clusters);
  return labels;
}

Partition best_of_all(const Objective& objective, const Poll& poll) {
  const std::vector<int64_t> costs = subset_costs(objective, poll);
  // For each set, the least cost of partitioning it, and the cluster of its lowest group then.
  std::vector<int64_t> least = costs;
  std::vector<uint32_t> lowest_cluster(costs.size());
  for (uint32_t set = 1; set < costs.size(); set++) {
    lowest_cluster[set] = set;
    const uint32_t others = set & (set - 1);
    for (uint32_t rest = others; rest != 0; rest = (rest - 1) & others) {
      const int64_t cost = costs[set ^ rest] + least[rest];
      if (cost < least[set]) least[set] = cost, lowest_cluster[set] = set ^ rest;
    }
  }

  Partition labels(objective.histories.n_groups());
  int32_t label = 0;
  for (size_t set = costs.size() - 1; set != 0; set ^= lowest_cluster[set], label++)
    for (uint32_t left = lowest_cluster[set]; left != 0; left &= left - 1)
      labels[std::countr_zero(left)] = label;
  return labels;
}

}  // namespace stickmix

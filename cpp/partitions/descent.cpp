#include "partitions/descent.hpp"

#include <numeric>
#include <optional>
#include <tuple>

#include "partitions/cell_table.hpp"
#include "partitions/consensus.hpp"

namespace stickmix {
namespace {

// A group with this label is a cluster of its own that the table does not list, so none can join
// it. Listing thousands of such groups would slow every step.
constexpr int32_t kUnlisted = kUnplaced;
constexpr int32_t kSpareClusters = 64;
constexpr int64_t kPollInterval = 64;

// Rows that would move together, and the cluster that they are in.
struct Mover {
  int32_t cluster, rows;

  bool operator==(const Mover&) const = default;
};

class Descent {
 public:
  Descent(const Objective& objective, Partition start, const Poll& poll)
      : histories_(objective.histories),
        f_(objective.f),
        poll_(poll),
        labels_(std::move(start)),
        sizes_(std::ranges::max(labels_) + 1 + kSpareClusters),
        table_(histories_.n_cells()),
        bonds_(n_slots()),
        home_bonds_(n_slots()),
        cells_(histories_.n_draws()) {
    fill_table();
  }

  // Gives each group its best cluster, and returns whether that lowered the loss.
  bool sweep(std::span<const int32_t> groups) {
    bool lowered = false;
    for (int64_t visited = 0; const int32_t group : groups) {
      if (visited++ % kPollInterval == 0 && poll_) poll_();
      const Mover mover{labels_[group], histories_.size(group)};
      sum_bonds(group, mover);
      const int32_t best = best_cluster(mover);
      lowered |= best != mover.cluster;
      if (best != mover.cluster || best == kUnlisted) move(group, best);
    }
    return lowered;
  }

  // Merges each cluster into its best partner, and returns whether that lowered the loss.
  bool merge() {
    const Lists<CellCount> counts = counts_by_cluster();
    std::vector<int32_t> merged_into(n_slots());
    std::iota(merged_into.begin(), merged_into.end(), 0);
    std::vector<bool> grown(n_slots());
    for (int32_t cluster = 0; cluster < n_slots(); cluster++) {
      if (sizes_[cluster] == 0 || grown[cluster]) continue;
      if (poll_) poll_();
      bonds_.clear();
      for (const auto [cell, count] : counts[cluster]) add_bonds(bonds_, cell, {cluster, count}, 1);
      const int32_t partner = best_cluster({cluster, sizes_[cluster]});
      if (partner == cluster) continue;
      for (const auto [cell, count] : counts[cluster]) {
        table_.add(cell, cluster, -count);
        table_.add(cell, partner, count);
      }
      resize(partner, sizes_[cluster]);
      resize(cluster, -sizes_[cluster]);
      merged_into[cluster] = partner;
      grown[partner] = true;
    }
    for (int32_t& label : labels_)
      if (label != kUnlisted) label = merged_into[label];
    return std::ranges::count(grown, true) > 0;
  }

  // Puts next to each other the groups that can share their bonds at home.
  void sort(std::span<int32_t> groups) const {
    std::ranges::stable_sort(groups, {}, [&](int32_t group) {
      return std::tuple(labels_[group], histories_.families()[group], histories_.size(group));
    });
  }

  Partition partition() const {
    Partition labels = labels_;
    int32_t bound = n_slots();
    for (int32_t& label : labels)
      if (label == kUnlisted) label = bound++;
    compact_labels(labels, bound);
    return labels;
  }

 private:
  int32_t n_slots() const { return static_cast<int32_t>(sizes_.size()); }

  void fill_table() {
    const auto members = members_by_label(labels_, n_slots());
    Overlap overlap(histories_);
    for (int32_t cluster = n_slots() - 1; cluster >= 0; cluster--) {
      if (members[cluster].empty()) free_slots_.push_back(cluster);
      for (const int32_t group : members[cluster]) {
        overlap.add(group);
        sizes_[cluster] += histories_.size(group);
      }
      overlap.drain([&](int32_t cell, int32_t count) {
        if (count != 0) table_.add(cell, cluster, count);
      });
    }
  }

  Lists<CellCount> counts_by_cluster() const {
    return {n_slots(), [&](const auto& add) {
              for (int32_t cell = 0; cell < histories_.n_cells(); cell++)
                for (const auto [cluster, count] : table_[cell])
                  add(cluster, CellCount{cell, count});
            }};
  }

  // The mover's bond with each cluster's other rows in the cell. At a home that the mover is away
  // from, the count can fall short; that term is added and then taken off again, so any value does.
  void add_bonds(ClusterSums& bonds, int32_t cell, Mover mover, int64_t sign) const {
    for (const auto [cluster, count] : table_[cell]) {
      const int32_t others = cluster == mover.cluster ? std::max(count - mover.rows, 0) : count;
      bonds.add(cluster, sign * f_.bond(others, mover.rows));
    }
  }

  // The bonds of a group that never leaves home, corrected for this one's strays.
  void sum_bonds(int32_t group, Mover mover) {
    const int32_t family = histories_.families()[group];
    const auto homes = histories_.homes(family);
    if (home_bonds_of_ != std::pair(family, mover)) {
      home_bonds_.clear();
      for (const int32_t home : homes) add_bonds(home_bonds_, home, mover, 1);
      home_bonds_of_ = {family, mover};
    }
    bonds_.assign(home_bonds_);
    for (const int32_t cell : histories_.strays(group)) {
      add_bonds(bonds_, cell, mover, 1);
      add_bonds(bonds_, homes[histories_.draw_of(cell)], mover, -1);
    }
  }

  // How much cheaper the mover is in the cluster than alone.
  int64_t saving(int32_t cluster, Mover mover) const {
    if (cluster == kUnlisted) return 0;
    const int32_t others = sizes_[cluster] - (cluster == mover.cluster ? mover.rows : 0);
    return 2 * bonds_[cluster] - histories_.n_draws() * f_.bond(others, mover.rows);
  }

  // The mover's own cluster unless another is strictly better. kUnlisted stands for being alone.
  int32_t best_cluster(Mover mover) const {
    int32_t best = mover.cluster;
    int64_t most = saving(best, mover);
    if (most < 0) best = kUnlisted, most = 0;
    for (const int32_t cluster : bonds_.touched())
      if (const int64_t saved = saving(cluster, mover); saved > most) best = cluster, most = saved;
    return best;
  }

  void move(int32_t group, int32_t to) {
    if (to == kUnlisted && !free_slots_.empty()) {
      to = free_slots_.back();
      free_slots_.pop_back();
    }
    const int32_t from = std::exchange(labels_[group], to);
    if (from == to) return;
    histories_.expand(group, cells_);
    for (const auto& [cluster, rows] :
         {Mover{from, -histories_.size(group)}, Mover{to, histories_.size(group)}}) {
      if (cluster == kUnlisted) continue;
      for (const int32_t cell : cells_) table_.add(cell, cluster, rows);
      resize(cluster, rows);
    }
  }

  void resize(int32_t cluster, int32_t rows) {
    sizes_[cluster] += rows;
    if (sizes_[cluster] == 0) free_slots_.push_back(cluster);
    home_bonds_of_.reset();
  }

  const Histories& histories_;
  const LossTerms& f_;
  const Poll& poll_;
  Partition labels_;
  std::vector<int32_t> sizes_, free_slots_;
  CellTable table_;
  ClusterSums bonds_, home_bonds_;
  std::optional<std::pair<int32_t, Mover>> home_bonds_of_;  // a family and a mover
  std::vector<int32_t> cells_;
};

}  // namespace

Partition descend(const Objective& objective, const Partition& start, Random& random,
                  const Poll& poll) {
  std::vector<int32_t> groups(start.size()), unplaced;
  std::iota(groups.begin(), groups.end(), 0);
  random.shuffle(std::span(groups));
  std::ranges::copy_if(groups, std::back_inserter(unplaced),
                       [&](int32_t group) { return start[group] == kUnplaced; });

  Descent descent(objective, start, poll);
  descent.sweep(unplaced);
  for (bool lowered = true; lowered;) {
    descent.sort(groups);
    lowered = descent.sweep(groups);
    while (descent.merge()) lowered = true;
  }
  return descent.partition();
}

}  // namespace stickmix

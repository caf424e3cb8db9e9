#include "partitions/search_state.hpp"

#include <numeric>
#include <tuple>
#include <utility>

#include "partitions/consensus.hpp"

namespace stickmix {
namespace {

constexpr int64_t kNoWay = INT64_MIN / 2;

Lists<CellCount> counts_by_cluster(const CellTable& table, int32_t n_cells, int32_t n_clusters) {
  return {n_clusters, [&](const auto& add) {
            for (int32_t cell = 0; cell < n_cells; cell++)
              for (const auto [cluster, count] : table[cell]) add(cluster, CellCount{cell, count});
          }};
}

}  // namespace

SearchState::SearchState(const Objective& objective, Partition labels, int crowd)
    : histories_(objective.histories),
      f_(objective.f),
      crowd_(crowd),
      labels_(std::move(labels)),
      sizes_(std::ranges::max(labels_) + 1),
      cells_(histories_.n_draws()),
      table_(histories_.n_cells()),
      bonds_(histories_.n_groups() + 1),
      home_bonds_(histories_.n_groups() + 1) {
  const auto members = members_by_label(labels_, n_slots());
  Overlap overlap(histories_);
  for (int32_t cluster = 0; cluster < n_slots(); cluster++) {
    if (members[cluster].size() == 1) labels_[members[cluster][0]] = kAlone;
    if (members[cluster].size() <= 1) {
      empty_clusters_.insert(cluster);
      continue;
    }
    for (const int32_t group : members[cluster]) {
      overlap.add(group);
      sizes_[cluster] += histories_.size(group);
    }
    overlap.drain([&](int32_t cell, int32_t count) {
      if (count != 0) table_.add(cell, cluster, count);
    });
  }
}

Partition SearchState::partition() const {
  Partition labels = labels_;
  int32_t bound = n_slots();
  for (int32_t& label : labels)
    if (label == kAlone) label = bound++;
  compact_labels(labels, bound);
  return labels;
}

GroupMove SearchState::best_move(int32_t group) {
  const Mover mover = sum_bonds(group);
  const auto [to, saved] = best_other(mover);
  return {group, mover.cluster, to, saved - saving(mover.cluster, mover)};
}

GroupMove SearchState::move_to(int32_t group, int32_t to) {
  const Mover mover = sum_bonds(group);
  return {group, mover.cluster, to, saving(to, mover) - saving(mover.cluster, mover)};
}

int32_t SearchState::assign(int32_t group, int32_t to) {
  histories_.expand(group, cells_);
  const auto add_rows = [&](int32_t cluster, int32_t rows) {
    if (cluster == kAlone) return;
    for (const int32_t cell : cells_) table_.add(cell, cluster, rows);
    resize(cluster, rows);
  };
  if (to == kAlone && !crowded()) to = empty_cluster();
  add_rows(labels_[group], -histories_.size(group));
  add_rows(to, histories_.size(group));
  return labels_[group] = to;
}

bool SearchState::merge(const Poll& poll) {
  const auto counts = counts_by_cluster(table_, histories_.n_cells(), n_slots());
  std::vector<int32_t> merged_into(n_slots());
  std::iota(merged_into.begin(), merged_into.end(), 0);
  // A cluster that has grown waits for the next call, as its counts are out of date.
  std::vector<bool> grown(n_slots());
  for (int32_t cluster = 0; cluster < n_slots(); cluster++) {
    if (sizes_[cluster] == 0 || grown[cluster]) continue;
    if (poll) poll();
    bonds_.clear();
    for (const auto [cell, count] : counts[cluster]) add_bonds(bonds_, cell, {cluster, count}, 1);
    const auto [partner, saved] = best_other({cluster, sizes_[cluster]});
    if (saved <= 0) continue;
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
    if (label != kAlone) label = merged_into[label];
  return std::ranges::count(grown, true) > 0;
}

void SearchState::sort(std::span<int32_t> groups) const {
  std::ranges::stable_sort(groups, {}, [&](int32_t group) {
    return std::tuple(labels_[group], histories_.families()[group], histories_.size(group));
  });
}

// Fills bonds_ with those of a group that never leaves home, corrected for this one's strays.
SearchState::Mover SearchState::sum_bonds(int32_t group) {
  const Mover mover{labels_[group], histories_.size(group)};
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
  return mover;
}

// The mover's bond with each cluster's other rows in the cell. At a home that the mover is away
// from, the count can fall short; that term is added and then taken off again, so any value does.
inline void SearchState::add_bonds(ClusterSums& bonds, int32_t cell, Mover mover,
                                   int64_t sign) const {
  for (const auto [cluster, count] : table_[cell]) {
    const int32_t others = std::max(count - (cluster == mover.cluster) * mover.rows, 0);
    bonds.add(cluster, sign * f_.bond(others, mover.rows));
  }
}

// How much cheaper the mover is in the cluster than alone.
int64_t SearchState::saving(int32_t cluster, Mover mover) const {
  if (cluster == kAlone) return 0;
  const int32_t others = sizes_[cluster] - (cluster == mover.cluster ? mover.rows : 0);
  return 2 * bonds_[cluster] - histories_.n_draws() * f_.bond(others, mover.rows);
}

// Where the mover saves most, other than where it is, and how much.
std::pair<int32_t, int64_t> SearchState::best_other(Mover mover) const {
  const bool is_alone = mover.cluster == kAlone || sizes_[mover.cluster] == mover.rows;
  std::pair<int32_t, int64_t> best{kAlone, is_alone ? kNoWay : 0};
  for (const int32_t cluster : bonds_.touched()) {
    const int64_t saved = saving(cluster, mover);
    if (cluster != mover.cluster && saved > best.second) best = {cluster, saved};
  }
  return best;
}

bool SearchState::crowded() const {
  int64_t n_entries = 0;
  for (const int32_t cell : cells_) n_entries += std::ssize(table_[cell]);
  return n_entries >= crowd_ * std::ssize(cells_);
}

int32_t SearchState::empty_cluster() {
  if (!empty_clusters_.empty()) return *empty_clusters_.begin();
  sizes_.push_back(0);
  return n_slots() - 1;
}

void SearchState::resize(int32_t cluster, int32_t rows) {
  if (sizes_[cluster] == 0) empty_clusters_.erase(cluster);
  sizes_[cluster] += rows;
  if (sizes_[cluster] == 0) empty_clusters_.insert(cluster);
  home_bonds_of_.reset();
}

}  // namespace stickmix

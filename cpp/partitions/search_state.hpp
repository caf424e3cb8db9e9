// A partition under search, which knows what each move would save.
#pragma once

#include <optional>
#include <set>

#include "partitions/cell_table.hpp"
#include "partitions/objective.hpp"

namespace stickmix {

// The label of a group that is alone and left out of the table, so that none can join it.
constexpr int32_t kAlone = -1;

// A group's move to a cluster, and how much that lowers the objective.
struct GroupMove {
  int32_t group, from, to;
  int64_t gain;
};

class SearchState {
 public:
  // Labels are kAlone, or below the number of groups. A lone group is listed in the table unless
  // its cells meet `crowd` clusters on average: thousands of them would slow every step.
  SearchState(const Objective& objective, Partition labels, int crowd);

  const Partition& labels() const { return labels_; }
  // The labels counting from 0, with one for each lone group.
  Partition partition() const;

  // The group's best move away from its cluster, even if that is a loss.
  GroupMove best_move(int32_t group);
  GroupMove move_to(int32_t group, int32_t to);
  // Returns the group's new label. For kAlone that is a new cluster's, if it is listed.
  int32_t assign(int32_t group, int32_t to);
  // Merges each cluster into its best partner, and returns whether any gained by it.
  bool merge(const Poll& poll);

  // Puts next to each other the groups whose moves are quick to find one after another.
  void sort(std::span<int32_t> groups) const;

 private:
  // Rows that would move together, and the cluster that they are in.
  struct Mover {
    int32_t cluster, rows;

    bool operator==(const Mover&) const = default;
  };

  int32_t n_slots() const { return static_cast<int32_t>(sizes_.size()); }
  Mover sum_bonds(int32_t group);
  void add_bonds(ClusterSums& bonds, int32_t cell, Mover mover, int64_t sign) const;
  int64_t saving(int32_t cluster, Mover mover) const;
  std::pair<int32_t, int64_t> best_other(Mover mover) const;
  bool crowded() const;
  int32_t empty_cluster();
  void resize(int32_t cluster, int32_t rows);

  const Histories& histories_;
  const LossTerms& f_;
  int crowd_;
  Partition labels_;
  std::vector<int32_t> sizes_, cells_;
  std::set<int32_t> empty_clusters_;
  CellTable table_;
  ClusterSums bonds_, home_bonds_;
  std::optional<std::pair<int32_t, Mover>> home_bonds_of_;  // a family and a mover
};

}  // namespace stickmix

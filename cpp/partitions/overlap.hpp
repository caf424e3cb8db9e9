// How many rows a set of groups has in each cell.
#pragma once

#include <algorithm>
#include <vector>

#include "partitions/histories.hpp"

namespace stickmix {

struct CellCount {
  int32_t cell, count;
};

// Scratch space for one thread. The time taken follows the strays, not groups x draws.
class Overlap {
 public:
  explicit Overlap(const Histories& histories)
      : histories_(histories),
        counts_(histories.n_cells()),
        family_rows_(histories.n_families()),
        n_draws_(histories.n_draws()) {}

  // Looks at only the first draws from now on.
  void keep_to(int32_t n_draws) { n_draws_ = n_draws; }

  // Adds the group to the set, or with a sign of -1 takes it out.
  void add(int32_t group, int sign = 1) { members_.push_back({group, sign}); }
  // Adds a set that was counted before, in order of cell. It must outlive the next drain().
  void add(std::span<const CellCount> counted) { counted_.push_back(counted); }

  // Calls visit(cell, count) for each cell that the set meets, and perhaps for others with a count
  // of 0, in no fixed order. Then the set is empty again.
  template <class Visit>
  void drain(const Visit& visit) {
    total_families();
    int32_t* const counts = counts_.data();
    const int64_t n_terms =
        for_each_term([=](int32_t cell, int32_t rows) { counts[cell] += rows; });
    const auto take = [&](int32_t cell, int32_t = 0) {
      visit(cell, counts[cell]);
      counts[cell] = 0;
    };
    if (const int32_t end = histories_.first_cell(n_draws_); end < 3 * n_terms) {
      for (int32_t cell = 0; cell < end; cell++) take(cell);
    } else {
      for_each_term(take);
    }
    for (const int32_t family : families_) family_rows_[family] = 0;
    members_.clear(), counted_.clear(), families_.clear();
  }

 private:
  struct Member {
    int32_t group, sign;
  };

  static constexpr size_t kLookAhead = 4, kCellsPerCacheLine = 16, kPrefetchedCells = 128;

  // The members' lists are scattered, so waiting for memory would take most of the time. Unless it
  // is inlined, GCC drops the call as having no effect.
  [[gnu::always_inline]] void prefetch(int32_t group) const {
    const auto cells = histories_.strays(group);
    for (size_t i = 0; i < std::min(cells.size(), kPrefetchedCells); i += kCellsPerCacheLine)
      __builtin_prefetch(cells.data() + i);
  }

  void total_families() {
    for (const auto [group, sign] : members_) {
      const int32_t family = histories_.families()[group];
      if (family_rows_[family] == 0) families_.push_back(family);
      family_rows_[family] += sign * histories_.size(group);
    }
    std::ranges::sort(families_);
    families_.erase(std::unique(families_.begin(), families_.end()), families_.end());
  }

  // Puts each family's rows at home, then moves those that stray. Returns the number of terms.
  template <class Term>
  int64_t for_each_term(const Term& term) const {
    const int32_t end = histories_.first_cell(n_draws_);
    int64_t n_terms = std::ssize(families_) * n_draws_;
    for (const int32_t family : families_) {
      const int32_t rows = family_rows_[family];
      for (const int32_t home : histories_.homes(family).first(n_draws_)) term(home, rows);
    }
    for (const auto counted : counted_) {
      for (const auto [cell, count] : counted) {
        if (cell >= end) break;
        term(cell, count);
        n_terms++;
      }
    }
    for (size_t index = 0; index < members_.size(); index++) {
      if (index + kLookAhead < members_.size()) prefetch(members_[index + kLookAhead].group);
      const auto [group, sign] = members_[index];
      const auto homes = histories_.homes(histories_.families()[group]);
      const int32_t rows = sign * histories_.size(group);
      for (const int32_t cell : histories_.strays(group)) {
        if (cell >= end) break;
        term(cell, rows);
        term(homes[histories_.draw_of(cell)], -rows);
        n_terms += 2;
      }
    }
    return n_terms;
  }

  const Histories& histories_;
  std::vector<int32_t> counts_, family_rows_, families_;
  std::vector<Member> members_;
  std::vector<std::span<const CellCount>> counted_;
  int32_t n_draws_;
};

}  // namespace stickmix

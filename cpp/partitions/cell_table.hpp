// The contingency tables between one changing partition and every draw.
#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <vector>

namespace stickmix {

// For each cell, the clusters that have rows in it. Most cells meet only a few.
class CellTable {
 public:
  struct Entry {
    int32_t cluster, count;
  };

  explicit CellTable(int32_t n_cells) : lists_(n_cells), entries_(int64_t{n_cells} * kFirstRoom) {
    for (int64_t cell = 0; cell < n_cells; cell++) lists_[cell].start = cell * kFirstRoom;
  }

  std::span<const Entry> operator[](int32_t cell) const {
    return std::span(entries_).subspan(lists_[cell].start, lists_[cell].size);
  }

  // `rows` may be negative, but not zero.
  void add(int32_t cell, int32_t cluster, int32_t rows) {
    List& list = lists_[cell];
    for (Entry& entry : std::span(entries_).subspan(list.start, list.size)) {
      if (entry.cluster != cluster) continue;
      entry.count += rows;
      if (entry.count == 0) entry = entries_[list.start + --list.size];
      return;
    }
    if (list.size == list.room) enlarge(list);
    entries_[list.start + list.size++] = {cluster, rows};
  }

 private:
  static constexpr int32_t kFirstRoom = 4;

  // The lists share one array: with a million cells, a vector each spends most time allocating.
  struct List {
    int64_t start = 0;
    int32_t size = 0, room = kFirstRoom;
  };

  void enlarge(List& list) {
    const int64_t end = std::ssize(entries_);
    list.room *= 2;
    entries_.resize(end + list.room);
    std::copy_n(entries_.begin() + list.start, list.size, entries_.begin() + end);
    list.start = end;
  }

  std::vector<List> lists_;
  std::vector<Entry> entries_;
};

// A sum for each cluster, which is cleared and copied in time that follows the clusters touched.
class ClusterSums {
 public:
  explicit ClusterSums(int32_t n_clusters) : sums_(n_clusters, kUntouched) {}

  int64_t operator[](int32_t cluster) const {
    return sums_[cluster] == kUntouched ? 0 : sums_[cluster];
  }
  std::span<const int32_t> touched() const { return touched_; }

  void add(int32_t cluster, int64_t amount) {
    if (sums_[cluster] == kUntouched) [[unlikely]] {
      touched_.push_back(cluster);
      sums_[cluster] = 0;
    }
    sums_[cluster] += amount;
  }

  void clear() {
    for (const int32_t cluster : touched_) sums_[cluster] = kUntouched;
    touched_.clear();
  }

  void assign(const ClusterSums& other) {
    clear();
    touched_ = other.touched_;
    for (const int32_t cluster : touched_) sums_[cluster] = other.sums_[cluster];
  }

 private:
  static constexpr int64_t kUntouched = INT64_MIN;

  std::vector<int64_t> sums_;
  std::vector<int32_t> touched_;
};

}  // namespace stickmix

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

  explicit CellTable(int32_t n_cells) : entries_(n_cells) {}

  std::span<const Entry> operator[](int32_t cell) const { return entries_[cell]; }

  // `rows` may be negative, but not zero.
  void add(int32_t cell, int32_t cluster, int32_t rows) {
    std::vector<Entry>& entries = entries_[cell];
    const auto entry = std::ranges::find(entries, cluster, &Entry::cluster);
    if (entry == entries.end()) {
      entries.push_back({cluster, rows});
    } else if ((entry->count += rows) == 0) {
      *entry = entries.back();
      entries.pop_back();
    }
  }

 private:
  std::vector<std::vector<Entry>> entries_;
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

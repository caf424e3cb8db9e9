// How often each kind of move has changed the partition.
#pragma once

#include <array>

#include "chain/records.hpp"

namespace stickmix {

class Acceptances {
 public:
  // A sweep proposes each row that it visits, and accepts those that change cluster. kImputation is
  // the sweep over incomplete rows.
  enum Kind { kSweep, kImputation, kSplit, kMerge };

  void add(Kind kind, int64_t accepted, int64_t proposed) {
    counts_[kind].first += accepted;
    counts_[kind].second += proposed;
  }
  std::pair<int64_t, int64_t> operator[](Kind kind) const { return counts_[kind]; }

  // Of the moves that have been proposed.
  std::vector<Acceptance> records() const {
    std::vector<Acceptance> all;
    for (size_t kind = 0; kind < kNames.size(); kind++)
      if (const auto [accepted, proposed] = counts_[kind]; proposed > 0)
        all.push_back({kNames[kind], accepted, proposed});
    return all;
  }
  void restore(const std::vector<Acceptance>& records) {
    counts_ = {};
    for (size_t kind = 0; kind < kNames.size(); kind++)
      for (const Acceptance& record : records)
        if (record.move == kNames[kind]) counts_[kind] = {record.accepted, record.proposed};
  }

 private:
  static constexpr std::array kNames = {"sweep", "imputation", "split", "merge"};

  std::array<std::pair<int64_t, int64_t>, kNames.size()> counts_ = {};
};

}  // namespace stickmix

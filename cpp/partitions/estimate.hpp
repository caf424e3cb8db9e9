// The partition with the least expected loss, searched for among all partitions.
#pragma once

#include <optional>
#include <vector>

#include "partitions/loss.hpp"

namespace stickmix {

struct SearchOptions {
  Loss loss = Loss::kVI;
  uint64_t seed = 0;
  // By default 16, or up to 64 on small problems.
  std::optional<int> n_runs = {};
  // Up to this many groups of rows, every partition is considered.
  int exact_up_to = 12;
};

// One label a row, counting from 0 in order of first appearance. The threads do not change it.
std::vector<int32_t> estimate(const Draws& draws, const SearchOptions& options = {},
                              int n_threads = 1, const Poll& poll = {});

}  // namespace stickmix

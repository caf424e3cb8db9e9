#include "partitions/pair_counts.hpp"

#include <algorithm>

#include "simd/partition_kernels.h"
#include "support/errors.hpp"

namespace stickmix {
namespace {

constexpr int64_t kBlock = STICKMIX_DRAW_BLOCK;
// The kernels compare 16-bit labels.
constexpr int32_t kMostGroups = 65536;
// Threads start once a block, which only pays for this many groups each.
constexpr int32_t kGroupsPerThread = 128;

const stickmix_partition_kernels& kernels() {
  const stickmix_path path = stickmix_choose_path();
  require(path != STICKMIX_INVALID_PATH, STICKMIX_INVALID_PATH_MESSAGE);
  return *STICKMIX_TABLE_FOR(stickmix_partition_kernels, path);
}

int useful_threads(const Groups& groups, int n_threads) {
  return std::max(1, std::min(n_threads, groups.count() / kGroupsPerThread));
}

// Visits the draws a block at a time, as groups x kBlock labels. The last block is filled up with
// draws in which every group is alone.
void for_each_block(const Draws& draws, const Groups& groups, const Poll& poll,
                    const std::function<void(int64_t first, const uint16_t* labels)>& visit) {
  std::vector<uint16_t> block(groups.count() * kBlock);
  const auto gather = [&](int64_t draw, std::span<const int32_t> labels) {
    const int64_t column = draw % kBlock;
    for (int32_t group = 0; group < groups.count(); group++)
      block[group * kBlock + column] = labels[group];
    if (column + 1 < kBlock && draw + 1 < draws.size()) return;
    for (int32_t group = 0; group < groups.count(); group++)
      std::fill_n(block.data() + group * kBlock + column + 1, kBlock - column - 1, group);
    visit(draw - column, block.data());
  };
  draws.replay(groups, gather, poll);
}

// Where a group's counts with the groups below it start.
int64_t triangle(int64_t group) { return group * (group - 1) / 2; }

std::vector<int32_t> pair_counts(const Draws& draws, const Groups& groups, int n_threads,
                                 const Poll& poll) {
  require(groups.count() <= kMostGroups, "draws has ", groups.count(),
          " distinct rows, too many to count every pair: choose at most ", kMostGroups, " rows");
  const auto count_matches = kernels().count_matches;
  std::vector<int32_t> counts(triangle(groups.count()));
  for_each_block(draws, groups, poll, [&](int64_t, const uint16_t* labels) {
    const auto count = [&](int64_t group, int) {
      count_matches(labels, static_cast<int>(group), counts.data() + triangle(group));
    };
    parallel_for(groups.count(), useful_threads(groups, n_threads), count, poll);
  });
  return counts;
}

}  // namespace

std::vector<double> similarity(const Draws& draws, int n_threads, const Poll& poll) {
  require_draws(draws);
  const Groups groups = draws.groups();
  const std::vector<int32_t> counts = pair_counts(draws, groups, n_threads, poll);
  const int64_t n = draws.n_rows();
  const auto n_draws = static_cast<double>(draws.size());
  std::vector<double> shares(n * n);
  const auto fill = [&](int64_t row, int) {
    for (int64_t other = 0; other < n; other++) {
      const auto [low, high] = std::minmax(groups.of_row[row], groups.of_row[other]);
      shares[row * n + other] = low == high ? 1 : counts[triangle(high) + low] / n_draws;
    }
  };
  parallel_for(n, n_threads, fill, poll);
  return shares;
}

std::vector<int64_t> shared_pairs_by_rows(const Draws& draws, const Groups& groups, int n_threads,
                                          const Poll& poll) {
  n_threads = useful_threads(groups, n_threads);
  const auto weigh_matches = kernels().weigh_matches;
  const std::vector<int32_t> counts = pair_counts(draws, groups, n_threads, poll);
  int64_t within_groups = 0;
  for (const int64_t size : groups.sizes) within_groups += size * size * draws.size();

  std::vector<int64_t> shared(draws.size(), within_groups);
  std::vector weights(n_threads, std::vector<int64_t>(groups.count()));
  for_each_block(draws, groups, poll, [&](int64_t first, const uint16_t* labels) {
    std::vector sums(n_threads, std::vector<int64_t>(kBlock));
    const auto weigh = [&](int64_t group, int thread) {
      const int64_t both_orders = 2 * int64_t{groups.sizes[group]};
      for (int64_t other = 0; other < group; other++)
        weights[thread][other] =
            both_orders * groups.sizes[other] * counts[triangle(group) + other];
      weigh_matches(labels, static_cast<int>(group), weights[thread].data(), sums[thread].data());
    };
    parallel_for(groups.count(), n_threads, weigh, poll);
    for (const auto& partial : sums)
      for (int64_t draw = first; draw < std::min(first + kBlock, draws.size()); draw++)
        shared[draw] += partial[draw - first];
  });
  return shared;
}

}  // namespace stickmix

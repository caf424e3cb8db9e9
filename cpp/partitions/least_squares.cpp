#include "partitions/least_squares.hpp"

#include <algorithm>
#include <utility>

#include "partitions/consensus.hpp"
#include "partitions/overlap.hpp"
#include "partitions/pair_counts.hpp"
#include "partitions/tasks.hpp"
#include "support/errors.hpp"

namespace stickmix {
namespace {

// Counts for every pair of this many groups take 128 MiB.
constexpr int32_t kMostPairedGroups = 8192;

// Each family's count in each cell that it meets.
std::vector<std::vector<CellCount>> count_families(const Histories& histories, const Poll& poll) {
  const auto members = members_by_label(histories.families(), histories.n_families());
  std::vector<std::vector<CellCount>> counted(histories.n_families());
  Overlap overlap(histories);
  for (int32_t family = 0; family < histories.n_families(); family++) {
    if (poll) poll();
    for (const int32_t group : members[family]) overlap.add(group);
    overlap.drain([&](int32_t cell, int32_t count) {
      if (count != 0) counted[family].push_back({cell, count});
    });
    std::ranges::sort(counted[family], {}, &CellCount::cell);
  }
  return counted;
}

// A cell's rows: the families at home in it, less the groups that left, plus those that came.
class CellContents {
 public:
  CellContents(const Histories& histories, const Poll& poll)
      : histories_(histories),
        family_counts_(count_families(histories, poll)),
        residents_(histories.n_cells(),
                   [&](const auto& add) {
                     for (int32_t family = 0; family < histories.n_families(); family++)
                       for (const int32_t home : histories.homes(family)) add(home, family);
                   }),
        visitors_(histories.n_cells(), [&](const auto& add) {
          for (int32_t group = 0; group < histories.n_groups(); group++)
            for (const int32_t cell : histories.strays(group)) add(cell, group);
        }) {}

  // The groups that left each cluster of the draw.
  Lists<int32_t> leavers(int32_t draw) const {
    const int32_t first = histories_.first_cell(draw), end = histories_.first_cell(draw + 1);
    return {end - first, [&](const auto& add) {
              for (int32_t cell = first; cell < end; cell++)
                for (const int32_t group : visitors_[cell])
                  add(histories_.homes(histories_.families()[group])[draw] - first, group);
            }};
  }

  void add_to(Overlap& overlap, int32_t cell, std::span<const int32_t> leavers) const {
    for (const int32_t family : residents_[cell]) overlap.add(family_counts_[family]);
    for (const int32_t group : leavers) overlap.add(group, -1);
    for (const int32_t group : visitors_[cell]) overlap.add(group);
  }

 private:
  const Histories& histories_;
  std::vector<std::vector<CellCount>> family_counts_;
  Lists<int32_t> residents_, visitors_;
};

// One thread's part of the shared pairs.
class Crossing {
 public:
  explicit Crossing(const Histories& histories)
      : histories_(histories),
        overlap_(histories),
        squares_(histories.n_cells()),
        shared_(histories.n_draws()) {}

  const std::vector<int64_t>& shared() const { return shared_; }

  // Sums the squares of the draw's contingency tables with itself and with each earlier draw.
  void cross(const CellContents& contents, int32_t draw, const Poll& poll) {
    const Lists<int32_t> leavers = contents.leavers(draw);
    int64_t* const squares = squares_.data();
    overlap_.keep_to(draw + 1);
    for (int32_t label = 0; label < leavers.size(); label++) {
      if (poll) poll();
      contents.add_to(overlap_, histories_.first_cell(draw) + label, leavers[label]);
      overlap_.drain([=](int32_t cell, int64_t count) { squares[cell] += count * count; });
    }
    for (int32_t other = 0; other <= draw; other++) {
      int64_t pairs = 0;
      for (int32_t cell = histories_.first_cell(other); cell < histories_.first_cell(other + 1);
           cell++)
        pairs += std::exchange(squares[cell], 0);
      shared_[draw] += pairs;
      if (other != draw) shared_[other] += pairs;
    }
  }

 private:
  const Histories& histories_;
  Overlap overlap_;
  std::vector<int64_t> squares_, shared_;
};

// For each draw, the number of ordered pairs of rows that are together in it.
std::vector<int64_t> own_pairs(const Draws& draws, const Groups& groups, const Poll& poll) {
  std::vector<int64_t> pairs(draws.size()), sizes;
  const auto count = [&](int64_t draw, std::span<const int32_t> labels) {
    sizes.assign(draws.n_clusters(draw), 0);
    for (int32_t group = 0; group < groups.count(); group++)
      sizes[labels[group]] += groups.sizes[group];
    for (const int64_t size : sizes) pairs[draw] += size * size;
  };
  draws.replay(groups, count, poll);
  return pairs;
}

// Rough times of the two methods, in units of one scalar addition to a table.
double time_by_rows(const Draws& draws, const Groups& groups) {
  return 0.1 * groups.count() * groups.count() * static_cast<double>(draws.size() + 256);
}

double least_time_by_draws(const Draws& draws) {
  double n_cells = 0;
  for (int64_t draw = 0; draw < draws.size(); draw++) n_cells += draws.n_clusters(draw);
  return 4 * n_cells * static_cast<double>(draws.size());
}

double time_on_strays(const Histories& histories) {
  double time = 0;
  for (int32_t group = 0; group < histories.n_groups(); group++) {
    const auto n_strays = static_cast<double>(histories.strays(group).size());
    time += 2 * n_strays * n_strays;
  }
  return time;
}

std::vector<int64_t> shared_pairs(const Draws& draws, const Groups& groups, int n_threads,
                                  const Poll& poll) {
  const double to_spare = time_by_rows(draws, groups) - least_time_by_draws(draws);
  const bool few_groups = groups.count() <= kMostPairedGroups;
  if (!few_groups || to_spare > 0) {
    const Histories histories(draws, groups, consensus(draws, groups, poll), 1, poll);
    if (!few_groups || time_on_strays(histories) < to_spare)
      return shared_pairs_by_draws(histories, n_threads, poll);
  }
  return shared_pairs_by_rows(draws, groups, n_threads, poll);
}

}  // namespace

std::vector<int64_t> shared_pairs_by_draws(const Histories& histories, int n_threads,
                                           const Poll& poll) {
  n_threads = std::clamp(n_threads, 1, histories.n_draws());
  const CellContents contents(histories, poll);
  std::vector crossings(n_threads, Crossing(histories));
  const auto cross = [&](int64_t draw, int thread, const Poll& thread_poll) {
    crossings[thread].cross(contents, static_cast<int32_t>(draw), thread_poll);
  };
  run_long_tasks(histories.n_draws(), n_threads, poll, cross);
  std::vector<int64_t> shared(histories.n_draws());
  for (const Crossing& crossing : crossings)
    std::ranges::transform(shared, crossing.shared(), shared.begin(), std::plus());
  return shared;
}

// With T draws, T |D(t) - mean D|^2 is T own_pairs(t) - 2 shared_pairs(t), plus a constant.
int64_t least_squares(const Draws& draws, int n_threads, const Poll& poll) {
  require_draws(draws);
  const auto n_rows = static_cast<double>(draws.n_rows());
  require(n_rows * n_rows * static_cast<double>(draws.size()) < 0x1p62,
          "draws is too large to sum exactly, as rows^2 x draws exceeds 2^62: thin the draws");
  const Groups groups = draws.groups();
  const std::vector<int64_t> shared = shared_pairs(draws, groups, n_threads, poll);
  std::vector<int64_t> scores = own_pairs(draws, groups, poll);
  for (int64_t draw = 0; draw < draws.size(); draw++)
    scores[draw] = draws.size() * scores[draw] - 2 * shared[draw];
  return std::ranges::min_element(scores) - scores.begin();
}

}  // namespace stickmix

#include "partitions/estimate.hpp"

#include "partitions/consensus.hpp"
#include "partitions/descent.hpp"
#include "partitions/tasks.hpp"
#include "support/errors.hpp"

namespace stickmix {
namespace {

constexpr int kMostExactGroups = 16;
// The runs of a round start from the same best partition, so they can share threads.
constexpr int kRunsPerRound = 8;
// Runs explore on fewer draws where groups x draws would exceed the budget.
constexpr int64_t kLabelBudget = 200'000, kLeastExploredDraws = 100;
// Small problems get more runs, while groups x draws x runs stays within the budget.
constexpr int64_t kRunBudget = 2'000'000, kLeastRuns = 16, kMostRuns = 64;

int default_runs(const Histories& histories) {
  const int64_t n_labels = int64_t{histories.n_groups()} * histories.n_draws();
  return static_cast<int>(std::clamp(kRunBudget / n_labels, kLeastRuns, kMostRuns));
}

int64_t thinning(int64_t n_draws, int64_t n_groups) {
  return std::max<int64_t>(1, n_draws / std::max(kLeastExploredDraws, kLabelBudget / n_groups));
}

Partition random_draw(const Histories& histories, Random& random) {
  return histories.labels(static_cast<int32_t>(random.below(histories.n_draws())));
}

// Empties each cluster with the given chance.
Partition dissolve(Partition labels, double chance, Random& random) {
  std::vector<bool> dissolved(std::ranges::max(labels) + 1);
  for (auto&& flag : dissolved) flag = random.uniform() < chance;
  for (int32_t& label : labels)
    if (dissolved[label]) label = kAlone;
  return labels;
}

// Lays some clusters of a draw over the partition.
Partition graft(Partition labels, const Histories& histories, Random& random) {
  const Partition grafts = dissolve(random_draw(histories, random), 0.5, random);
  const int32_t offset = std::ranges::max(labels) + 1;
  for (size_t group = 0; group < labels.size(); group++)
    if (grafts[group] != kAlone) labels[group] = offset + grafts[group];
  compact_labels(labels, offset + histories.n_groups());
  return labels;
}

// Rounds take turns: one starts afresh, and the next disturbs the best partition so far.
Partition start_of(int run, const Partition& best, const Histories& histories, Random& random) {
  if (run == 0) return best;
  if (run == 1) return Partition(best.size(), 0);
  const bool afresh = run / kRunsPerRound % 2 == 0, from_draw = run % 2 == 0;
  if (afresh) return from_draw ? random_draw(histories, random) : Partition(best.size(), kAlone);
  return from_draw ? graft(best, histories, random) : dissolve(best, 0.5, random);
}

// Runs descend on the `explored` draws. All the draws judge their results, and polish the best.
Partition search(const Objective& objective, const Objective& explored,
                 const SearchOptions& options, int n_threads, const Poll& poll) {
  const auto families = objective.histories.families();
  CostedPartition best(objective, {families.begin(), families.end()});
  const int n_runs = options.n_runs.value_or(default_runs(explored.histories));
  for (int first = 0; first < n_runs; first += kRunsPerRound) {
    const int count = std::min(kRunsPerRound, n_runs - first);
    std::vector<CostedPartition> results(count);
    run_long_tasks(count, n_threads, poll, [&](int index, int, const Poll& run_poll) {
      Random random{options.seed, static_cast<uint64_t>(first + index)};
      const Partition start = start_of(first + index, best.labels, explored.histories, random);
      results[index] = {objective, explore(explored, start, random, run_poll)};
    });
    for (const CostedPartition& result : results) {
      if (poll) poll();
      Partition labels = recombine(best, result);
      if (labels != best.labels) best = {objective, std::move(labels)};
    }
  }
  return polish(objective, best.labels, poll);
}

Partition estimate_groups(const Draws& draws, const Groups& groups, const SearchOptions& options,
                          int n_threads, const Poll& poll) {
  const Partition families = consensus(draws, groups, poll);
  const Histories histories(draws, groups, families, 1, poll);
  const LossTerms f(options.loss, draws.n_rows(), draws.size());
  const Objective objective{histories, f};
  if (groups.count() <= options.exact_up_to) return best_of_all(objective, poll);

  const int64_t thin = thinning(draws.size(), groups.count());
  if (thin == 1) return search(objective, objective, options, n_threads, poll);
  const Histories thinned(draws, groups, families, thin, poll);
  return search(objective, {thinned, f}, options, n_threads, poll);
}

}  // namespace

std::vector<int32_t> estimate(const Draws& draws, const SearchOptions& options, int n_threads,
                              const Poll& poll) {
  require_draws(draws);
  require(options.n_runs.value_or(1) >= 1, "n_runs must be at least 1");
  require(options.exact_up_to <= kMostExactGroups, "exact_up_to must be at most ", kMostExactGroups,
          ", got ", options.exact_up_to);
  const Groups groups = draws.groups();
  const Partition of_group = estimate_groups(draws, groups, options, n_threads, poll);
  std::vector<int32_t> labels = groups.of_row;
  for (int32_t& label : labels) label = of_group[label];
  return labels;
}

}  // namespace stickmix

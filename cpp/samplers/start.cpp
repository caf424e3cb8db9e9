#include "samplers/start.hpp"

#include <numeric>

#include "math/special.hpp"
#include "samplers/first_labels.hpp"
#include "samplers/merging.hpp"
#include "samplers/moves/impute.hpp"
#include "samplers/moves/latent.hpp"
#include "samplers/moves/slice_sweep.hpp"
#include "samplers/moves/split_merge.hpp"
#include "samplers/moves/stretch.hpp"
#include "samplers/moves/updates.hpp"
#include "samplers/moves/urn_sweeps.hpp"
#include "samplers/noise_start.hpp"
#include "samplers/probes.hpp"
#include "samplers/pruning.hpp"
#include "samplers/splitting.hpp"
#include "samplers/start_steps.hpp"

namespace stickmix {
namespace {

constexpr int64_t kSampleSize = 4096, kRowsOfEachGroup = 12;
constexpr int kMostRounds = 30, kCalmRounds = 4, kEnoughClusters = 512;
constexpr double kFrozen = 0.05;  // a calm round that moves a smaller share of rows counts twice

void update_all_but_labels(State& state, int times, Random& random, const Poll& poll) {
  for (int count = 0; count < times; count++) {
    if (poll) poll();
    if (count == 0 || !state.component->base_update_redraws())
      update_parameters(state, MemberLists(state), random);
    update_hyperparameters(state, random);
  }
}

// Groups that stand apart can be far narrower than the prior expects, and would merge under it.
// It takes many updates to narrow, so of very many clusters only a sample is used.
void narrow_the_prior(State& state, Random& random, const Poll& poll) {
  constexpr int kTimes = 80;
  const int step = (state.n_clusters() + kEnoughClusters - 1) / kEnoughClusters;
  if (step == 1 || !state.component->base_update_redraws())
    return update_all_but_labels(state, kTimes, random, poll);
  for (int count = 0; count < kTimes; count++) {
    if (poll) poll();
    state.component->update_base(records_of(state.statistics).every(step),
                                 records_of(state.parameters).every(step), random);
  }
}

// Hyperparameters are fitted to the small clusters first, and follow them as they grow. Merging
// under ones that expect large clusters would join neighbours that no later move could part.
void settle(State& state, Random& random, const Poll& poll) {
  const bool conjugate = state.component->conjugate();
  // Integrating missing cells out costs O(d³) for each of a start's many clusters.
  const Move impute = imputation(std::min(square(24.0 / state.rows->n_columns()), 1.0));
  const Move sweep = conjugate ? collapsed_sweep() : auxiliary_sweep(1);
  const Move split = split_merge(8), redraw = latent_update();
  Tally tally;
  update_all_but_labels(state, 10, random, poll);
  for (int round = 0, calm = 0; round < kMostRounds && calm < kCalmRounds; round++) {
    const int before = state.n_clusters();
    state.acceptances = {};
    impute(state, random, poll);
    redraw(state, random, poll);
    sweep(state, random, poll);
    tally(state);
    if (conjugate) merge_greedily(state, poll);
    if (conjugate) split(state, random, poll);
    stretch_true_values(state, random, poll);
    const auto [moved, visited] = state.acceptances[Acceptances::kSweep];
    calm = state.n_clusters() < before ? 0 : calm + 1 + (moved < kFrozen * visited);
    update_all_but_labels(state, calm ? 1 : 2, random, poll);
  }
}

void settle_if_split(State& state, std::span<const int32_t> labels, Random& random,
                     const Poll& poll) {
  if (labels.empty()) return;
  start_from_labels(state, labels, random);
  settle(state, random, poll);
}

// After each change, the other rows and the hyperparameters must follow.
void trade_with_noise(State& state, Random& random, const Poll& poll) {
  const auto dissolve = [&] {
    for (int round = 0; round < 3 && dissolve_into_noise(state, poll); round++)
      settle(state, random, poll);
  };
  dissolve();
  if (!open_clusters_in_noise(state, random, poll)) return;
  settle(state, random, poll);
  dissolve();
}

// A few far rows that the sample missed would wait long for a slice sweep to find them.
void open_rare_clusters(State& state, Random& random, const Poll& poll) {
  conjugate_sweep()(state, random, poll);
  Tally()(state, poll);
  if (dissolve_into_noise(state, poll)) update_all_but_labels(state, 1, random, poll);
  const bool opened = open_clusters_in_noise(state, random, poll);
  update_all_but_labels(state, opened ? 10 : 1, random, poll);
}

std::vector<int32_t> sample_rows(const Rows& rows, int64_t size, Random& random) {
  std::vector<int32_t> indices;
  for (int64_t row = 0; row < rows.n_rows(); row++)
    if (random.below(rows.n_rows() - row) < size - std::ssize(indices))
      indices.push_back(static_cast<int32_t>(row));
  return indices;
}

// On all of the state's rows.
void search(State& state, SeparateGroups groups, std::span<const int32_t> hints, Random& random,
            const Poll& poll) {
  std::vector<int32_t> labels = first_labels(state, set_strays_aside(state), groups, random, poll);
  if (!hints.empty()) follow_hints(hints, labels);
  start_from_labels(state, labels, random);
  // Hyperparameters would otherwise be fitted to the latent variables' arbitrary first values.
  if (state.component->has_latent()) latent_update()(state, random, poll);
  if (groups.count > 0) narrow_the_prior(state, random, poll);
  settle(state, random, poll);
  if (state.component->conjugate()) {
    if (has_many_columns(state))
      settle_if_split(state, split_at_valleys(state, poll), random, poll);
    settle_if_split(state, split_off_knots(state, random, poll), random, poll);
  }
  if (state.component->has_latent() && state.component->conjugate()) {
    trade_with_noise(state, random, poll);
    if (prune_clusters(state, random, poll)) update_all_but_labels(state, 2, random, poll);
  }
  Tally()(state);
}

std::unique_ptr<Component> stand_in_for(const State& state) {
  if (state.component->conjugate()) return nullptr;
  std::vector<int32_t> all(state.rows->n_rows());
  std::iota(all.begin(), all.end(), 0);
  return state.component->stand_in({state.rows.get(), all, {}});
}

}  // namespace

void set_labels(State& state, std::span<const int32_t> labels) {
  const int64_t n_rows = state.rows->n_rows();
  require(std::ssize(labels) == n_rows, "the starting labels must number ", n_rows,
          ", one a row, not ", labels.size());
  const auto [lowest, highest] = std::ranges::minmax(labels);
  const char* const rule = "the starting labels must count from 0 with no gaps";
  require(lowest == 0 && highest < n_rows, rule);
  state.resize(0);
  state.resize(highest + 1);
  for (const int32_t label : labels) state.statistics[label][0]++;
  for (int k = 0; k < state.n_clusters(); k++) require(state.size(k) > 0, rule);
  std::ranges::copy(labels, state.labels().begin());
}

void start_from_labels(State& state, std::span<const int32_t> labels, Random& random) {
  set_labels(state, labels);
  borrow_missing_cells(*state.rows, random, labels);
  Tally()(state);
  for (int k = 0; k < state.n_clusters(); k++)
    state.component->draw(state.statistics[k], random, state.parameters[k]);
  update_parameters(state, MemberLists(state), random);
}

void start_from_clusters(State& state, Random& random, const Poll& poll) {
  std::ranges::fill(state.labels(), 0);
  sweep_shard(state, plan_seating(state, random), 0, poll);
  update_parameters(state, MemberLists(state), random);
}

void find_start(State& state, Random& random, const Poll& poll, std::span<const int32_t> hints) {
  require(hints.empty() || hints.size() == state.labels().size(), "hints must be one for each row");
  if (const auto most = state.mixing->most_clusters()) {  // a search begins with more
    std::vector<int32_t> labels(state.labels().size());
    for (size_t row = 0; row < labels.size(); row++)
      labels[row] = static_cast<int32_t>(row % *most);
    return start_from_labels(state, labels, random);
  }
  if (const auto stand_in = stand_in_for(state)) {
    State search(state.observed, *stand_in, *state.mixing);
    search.n_threads = state.n_threads;
    Random own = random;
    find_start(search, own, poll, hints);
    start_from_labels(state, search.labels(), random);
    // Its parameters begin as draws from the prior, which would scatter the rows.
    if (state.component->interpreted()) update_all_but_labels(state, 20, random, poll);
    return;
  }
  borrow_missing_cells(*state.rows, random);
  const bool can_merge = state.component->conjugate();
  const auto groups = can_merge ? find_separate_groups(state, random, poll) : SeparateGroups{};
  const int64_t size =
      std::max<int64_t>(kSampleSize, std::llround(groups.count) * kRowsOfEachGroup);
  if (state.rows->n_rows() <= size) return search(state, groups, hints, random, poll);
  const Rows& all = *state.observed;
  const std::vector<int32_t> indices = sample_rows(all, size, random);
  std::vector<int32_t> own_hints(hints.empty() ? 0 : indices.size());
  for (size_t i = 0; i < own_hints.size(); i++) own_hints[i] = hints[indices[i]];
  State sample(std::make_shared<Rows>(all.select(indices), all.n_columns()), *state.component,
               *state.mixing);
  borrow_missing_cells(*sample.rows, random);
  search(sample, groups, own_hints, random, poll);
  Vector hyperparameters;
  sample.read_hyperparameters(hyperparameters);
  state.write_hyperparameters(hyperparameters);
  state.statistics = sample.statistics;
  state.parameters = sample.parameters;
  start_from_clusters(state, random, poll);
  if (state.component->conjugate()) open_rare_clusters(state, random, poll);
}

}  // namespace stickmix

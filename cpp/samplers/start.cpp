#include "samplers/start.hpp"

#include <numeric>

#include "samplers/moves/impute.hpp"
#include "samplers/moves/slice_sweep.hpp"
#include "samplers/moves/split_merge.hpp"
#include "samplers/moves/updates.hpp"
#include "samplers/moves/urn_sweeps.hpp"

namespace stickmix {
namespace {

constexpr int64_t kSampleSize = 4096;
constexpr int kMostRounds = 30, kCalmRounds = 4;

Vector observed_values(const Rows& rows, int column) {
  Vector values;
  for (int64_t row = 0; row < rows.n_rows(); row++)
    if (rows.observed(row, column)) values.push_back(rows(row, column));
  return values;
}

// The first statistics need a value in every cell: another observed one of its column will do.
void borrow_missing_cells(Rows& rows, Random& random) {
  for (int column = 0; !rows.complete() && column < rows.n_columns(); column++) {
    const Vector observed = observed_values(rows, column);
    for (int64_t row = 0; row < rows.n_rows() && !observed.empty(); row++)
      if (!rows.observed(row, column))
        rows(row, column) = observed[random.below(std::ssize(observed))];
  }
}

// The variance of the values, and what is left of it after the best cut in two.
std::pair<double, double> variance_before_and_after_cut(Vector values) {
  std::ranges::sort(values);
  const auto count = static_cast<double>(values.size());
  const double mean = std::accumulate(values.begin(), values.end(), 0.0) / count;
  double variance = 0, explained = 0, lower_sum = 0;
  for (size_t i = 0; i < values.size(); i++) {
    const auto below = static_cast<double>(i);
    if (i > 0) explained = std::max(explained, square(lower_sum) / (below * (count - below)));
    lower_sum += values[i] - mean;
    variance += square(values[i] - mean) / count;
  }
  return {variance, std::max(variance - explained, 1e-12 * variance)};
}

// Standardises each column, and favours those that a cut explains better than it would a Gaussian.
// A few columns that part the clusters are otherwise lost among hundreds that do not.
Vector column_weights(const Rows& rows) {
  constexpr double kLeftOfGaussian = 1 - 2 / std::numbers::pi;
  Vector weights;
  for (int column = 0; column < rows.n_columns(); column++) {
    const auto [variance, left] = variance_before_and_after_cut(observed_values(rows, column));
    const double favour = std::pow(kLeftOfGaussian * variance / left, 4);
    weights.push_back(variance > 1e-280 ? std::min<double>(favour, rows.n_columns()) / variance
                                        : 0);
  }
  return weights;
}

// Each row's nearest seed.
std::vector<int32_t> seed_clusters(const Rows& rows, int n_seeds, Random& random) {
  const Vector weights = column_weights(rows);
  std::vector<int32_t> labels(rows.n_rows());
  Vector nearest(rows.n_rows(), 1e300);
  for (int label = 0; label < n_seeds && std::ranges::max(nearest) > 0; label++) {
    const int seed = random.categorical(nearest);
    for (int64_t row = 0; row < rows.n_rows(); row++) {
      double distance = 0;
      for (int j = 0; j < rows.n_columns(); j++)
        distance += weights[j] * square(rows(row, j) - rows(seed, j));
      if (distance >= nearest[row]) continue;
      nearest[row] = distance;
      labels[row] = label;
    }
  }
  return labels;
}

// Merges the best pair of clusters for as long as that raises the posterior.
void merge_greedily(State& state, const Poll& poll) {
  const int count = state.n_clusters();
  Table merged(state.statistics.width(), 1);
  const auto loss = [&](int a, int b) -> double {
    if (poll) poll();
    if (a == b || state.size(a) == 0 || state.size(b) == 0) return INFINITY;
    merged.set(0, state.statistics[a]);
    merged.add(0, state.statistics[b]);
    return log_split_gain(state, state.statistics[a], state.statistics[b], merged[0], count - 1);
  };
  Vector losses(static_cast<size_t>(count) * count, INFINITY);
  const auto refresh = [&](int a, int end) {
    for (int b = 0; b < end; b++) losses[std::max(a, b) * count + std::min(a, b)] = loss(a, b);
  };
  for (int a = 0; a < count; a++) refresh(a, a);
  for (auto best = std::ranges::min_element(losses); *best < 0;
       best = std::ranges::min_element(losses)) {
    const int from = static_cast<int>(best - losses.begin()) / count;
    const int to = static_cast<int>(best - losses.begin()) % count;
    state.statistics.add(to, state.statistics[from]);
    state.statistics.clear(from);
    std::ranges::replace(state.labels(), from, to);
    refresh(from, count);
    refresh(to, count);
  }
  state.compact();
}

void update_all_but_labels(State& state, int times, Random& random, const Poll& poll) {
  for (int count = 0; count < times; count++) {
    if (poll) poll();
    update_parameters(state, MemberLists(state), random);
    update_hyperparameters(state, random);
  }
}

// Hyperparameters are fitted to the small clusters first, and follow them as they grow. Merging
// under ones that expect large clusters would join neighbours that no later move could part.
void settle(State& state, Random& random, const Poll& poll) {
  const bool conjugate = state.component->conjugate();
  const Move impute = imputation(), sweep = conjugate ? collapsed_sweep() : auxiliary_sweep(1);
  const Move split = split_merge(8);
  Tally tally;
  update_all_but_labels(state, 10, random, poll);
  for (int round = 0, calm = 0; round < kMostRounds && calm < kCalmRounds; round++) {
    const int before = state.n_clusters();
    impute(state, random, poll);
    tally(state);
    sweep(state, random, poll);
    tally(state);
    if (conjugate && state.n_clusters() <= 256) merge_greedily(state, poll);
    if (conjugate) split(state, random, poll);
    update_all_but_labels(state, 2, random, poll);
    calm = state.n_clusters() < before ? 0 : calm + 1;
  }
}

// A few far rows that the sample missed would wait long for a slice sweep to find them.
void open_rare_clusters(State& state, Random& random, const Poll& poll) {
  conjugate_sweep()(state, random, poll);
  Tally()(state, poll);
  update_all_but_labels(state, 1, random, poll);
}

std::shared_ptr<Rows> sample_rows(const Rows& rows, Random& random) {
  std::vector<int32_t> indices;
  for (int64_t row = 0; row < rows.n_rows(); row++)
    if (random.below(rows.n_rows() - row) < kSampleSize - std::ssize(indices))
      indices.push_back(static_cast<int32_t>(row));
  return std::make_shared<Rows>(rows.select(indices), rows.n_columns());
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
  borrow_missing_cells(*state.rows, random);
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

void find_start(State& state, Random& random, const Poll& poll) {
  if (const auto stand_in = stand_in_for(state)) {
    State search(state.rows, *stand_in, *state.mixing);
    search.n_threads = state.n_threads;
    Random own = random;
    find_start(search, own, poll);
    start_from_labels(state, search.labels(), random);
    return;
  }
  if (state.rows->n_rows() > kSampleSize) {
    State sample(sample_rows(*state.rows, random), *state.component, *state.mixing);
    find_start(sample, random, poll);
    Vector hyperparameters;
    sample.read_hyperparameters(hyperparameters);
    state.write_hyperparameters(hyperparameters);
    state.statistics = sample.statistics;
    state.parameters = sample.parameters;
    start_from_clusters(state, random, poll);
    if (state.component->conjugate()) open_rare_clusters(state, random, poll);
    return;
  }
  const double root = std::sqrt(static_cast<double>(state.rows->n_rows()));
  const int n_seeds =
      static_cast<int>(std::ceil(state.component->conjugate() ? 1.5 * root : std::min(root, 16.0)));
  borrow_missing_cells(*state.rows, random);
  start_from_labels(state, seed_clusters(*state.rows, n_seeds, random), random);
  settle(state, random, poll);
  Tally()(state);
}

}  // namespace stickmix

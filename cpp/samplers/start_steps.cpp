#include "samplers/start_steps.hpp"

#include <numeric>

#include "components/with_noise.hpp"
#include "samplers/moves/split_merge.hpp"

namespace stickmix {
namespace {

Vector observed_values(const Rows& rows, int column, const std::vector<char>& ignored = {}) {
  Vector values;
  for (int64_t row = 0; row < rows.n_rows(); row++)
    if (rows.observed(row, column) && (ignored.empty() || !ignored[row]))
      values.push_back(rows(row, column));
  return values;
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
Vector column_weights(const Rows& rows, const std::vector<char>& ignored) {
  constexpr double kLeftOfGaussian = 1 - 2 / std::numbers::pi;
  Vector weights;
  for (int column = 0; column < rows.n_columns(); column++) {
    const auto [variance, left] =
        variance_before_and_after_cut(observed_values(rows, column, ignored));
    const double favour = std::pow(kLeftOfGaussian * variance / left, 4);
    weights.push_back(variance > 1e-280 ? std::min<double>(favour, rows.n_columns()) / variance
                                        : 0);
  }
  return weights;
}

// What the labels of noise rows add to the gain from keeping two clusters apart. They say nothing
// of the clusters, and under much noise would outweigh all that the other rows say.
double log_noise_labels(const State& state, const NoisePart& part, int a, int b) {
  const auto members = [&](int k) {
    return state.size(k) - WithNoise::n_noise(state.statistics[k] + part.statistics);
  };
  const auto apart = [&](double first, double second) {
    return state.mixing->log_cluster_factor(first) + state.mixing->log_cluster_factor(second) -
           state.mixing->log_cluster_factor(first + second);
  };
  if (members(a) == 0 || members(b) == 0) return 0;
  return apart(state.size(a), state.size(b)) - apart(members(a), members(b));
}

}  // namespace

void borrow_missing_cells(Rows& rows, Random& random) {
  for (int column = 0; !rows.complete() && column < rows.n_columns(); column++) {
    const Vector observed = observed_values(rows, column);
    for (int64_t row = 0; row < rows.n_rows() && !observed.empty(); row++)
      if (!rows.observed(row, column))
        rows(row, column) = observed[random.below(std::ssize(observed))];
  }
}

std::vector<int32_t> seed_clusters(const Rows& rows, int n_seeds, const std::vector<char>& ignored,
                                   Random& random) {
  const Vector weights = column_weights(rows, ignored);
  std::vector<int32_t> labels(rows.n_rows());
  Vector nearest(rows.n_rows(), 1e300);
  for (size_t row = 0; row < ignored.size(); row++)
    if (ignored[row]) nearest[row] = 0;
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

void merge_greedily(State& state, const Poll& poll) {
  const int count = state.n_clusters();
  if (count > 256) return;
  const std::vector<NoisePart> noise = state.component->noise_parts();
  Table merged(state.statistics.width(), 1);
  const auto loss = [&](int a, int b) -> double {
    if (poll) poll();
    if (a == b || state.size(a) == 0 || state.size(b) == 0) return INFINITY;
    merged.set(0, state.statistics[a]);
    merged.add(0, state.statistics[b]);
    return log_split_gain(state, state.statistics[a], state.statistics[b], merged[0], count - 1) -
           (noise.empty() ? 0 : log_noise_labels(state, noise[0], a, b));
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

}  // namespace stickmix

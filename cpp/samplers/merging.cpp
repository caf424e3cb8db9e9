#include "samplers/merging.hpp"

#include <numeric>

#include "components/with_noise.hpp"
#include "samplers/moves/tally.hpp"

namespace stickmix {
namespace {

constexpr int kProbes = 8, kNeighbours = 5;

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

// For each cluster, how well every cluster predicts a few of its rows.
Table probe_scores(const State& state, const Poll& poll) {
  const int count = state.n_clusters();
  RowsByCluster groups;
  groups.sort(state.labels(), count);
  std::vector<int32_t> probes;
  for (int k = 0; k < count; k++) {
    const size_t size = groups[k].size(), some = std::min<size_t>(size, kProbes);
    for (size_t i = 0; i < some; i++) probes.push_back(groups[k][i * size / some]);
  }
  Table predictives(state.component->widths().predictive, count), scores(count, count);
  for (int k = 0; k < count; k++)
    state.component->prepare_predictive(state.statistics[k], predictives[k]);
  Buffer buffer = block_buffer(state.rows->n_columns());
  for_each_gathered(*state.rows, probes, buffer, [&](Block rows, auto indices) {
    if (poll) poll();
    for (int k = 0; k < count; k++) {
      alignas(64) double logs[kBlock] = {};
      state.component->log_predictive(predictives[k], rows, {}, logs);
      for (int i = 0; i < rows.count; i++)
        scores[state.labels()[indices[i]]][k] +=
            std::fmax(logs[i], -1e300) + std::log(state.size(k));
    }
  });
  return scores;
}

// A symmetric table, with 1 for the pairs worth trying. A pair's gain costs O(d³) for a Gaussian,
// and a probe only O(d²).
Table neighbours(const State& state, const Poll& poll) {
  const int count = state.n_clusters();
  Table near(count, count);
  if (count <= 3 * kNeighbours) {
    std::ranges::fill(near.values(), 1.0);
    return near;
  }
  const Table scores = probe_scores(state, poll);
  std::vector<int> order(count);
  for (int a = 0; a < count; a++) {
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, {}, [&](int b) { return -scores[a][b]; });
    for (const int b : std::span(order).first(kNeighbours + 1)) near[a][b] = near[b][a] = 1;
  }
  return near;
}

}  // namespace

void merge_greedily(State& state, const Poll& poll) {
  state.compact();
  const int count = state.n_clusters();
  if (count < 2 || count > 256) return;
  const std::vector<NoisePart> noise = state.component->noise_parts();
  Table near = neighbours(state, poll), merged(state.statistics.width(), 1);
  const auto term = [&](const double* statistics) {
    return state.component->log_marginal(statistics) +
           state.mixing->log_cluster_factor(statistics[0]);
  };
  Vector terms(count);
  for (int k = 0; k < count; k++) terms[k] = term(state.statistics[k]);
  const double opening = std::log(state.mixing->new_weight(count - 1));
  const auto loss = [&](int a, int b) -> double {
    if (a == b || near[a][b] == 0 || state.size(a) == 0 || state.size(b) == 0) return INFINITY;
    if (poll) poll();
    merged.set(0, state.statistics[a]);
    merged.add(0, state.statistics[b]);
    return opening + terms[a] + terms[b] - term(merged[0]) -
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
    terms[to] = term(state.statistics[to]);
    for (int k = 0; k < count; k++)
      near[k][to] = near[to][k] = std::max(near[to][k], near[from][k]);
    std::ranges::replace(state.labels(), from, to);
    refresh(from, count);
    refresh(to, count);
  }
  state.compact();
}

}  // namespace stickmix

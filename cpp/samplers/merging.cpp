#include "samplers/merging.hpp"

#include <set>

#include "samplers/partners.hpp"

namespace stickmix {
namespace {

constexpr int kMostMerged = 16384;  // past which a search of all pairs would take minutes

// What the labels of noise rows add to the gain from keeping two clusters apart. They say nothing
// of the clusters, and under much noise would outweigh all that the other rows say.
double log_noise_labels(const State& state, const NoisePart& part, int a, int b) {
  const auto members = [&](int k) {
    return state.size(k) - NoiseIndicators::n_noise(state.statistics[k] + part.statistics);
  };
  const auto apart = [&](double first, double second) {
    return state.mixing->log_cluster_factor(first) + state.mixing->log_cluster_factor(second) -
           state.mixing->log_cluster_factor(first + second);
  };
  if (members(a) == 0 || members(b) == 0) return 0;
  return apart(state.size(a), state.size(b)) - apart(members(a), members(b));
}

}  // namespace

void merge_greedily(State& state, const Poll& poll) {
  state.compact();
  const int count = state.n_clusters();
  if (count < 2 || count > kMostMerged) return;
  const std::vector<NoisePart> noise = state.component->noise_parts();
  std::vector<std::set<int>> near = merge_partners(state, poll);
  Table merged(state.statistics.width(), 1);
  const auto term = [&](const double* statistics) {
    return state.component->log_marginal(statistics) +
           state.mixing->log_cluster_factor(statistics[0]);
  };
  Vector terms(count);
  for (int k = 0; k < count; k++) terms[k] = term(state.statistics[k]);
  const double opening = std::log(state.mixing->new_weight(count - 1));
  std::set<std::tuple<double, int, int>> offers;  // a loss, and the clusters to merge from and to
  const auto offer = [&](int a, int b) {
    if (a == b || state.size(a) == 0 || state.size(b) == 0) return;
    if (poll) poll();
    merged.set(0, state.statistics[a]);
    merged.add(0, state.statistics[b]);
    const double loss = opening + terms[a] + terms[b] - term(merged[0]) -
                        (noise.empty() ? 0 : log_noise_labels(state, noise[0], a, b));
    if (loss < 0) offers.emplace(loss, std::max(a, b), std::min(a, b));
  };
  for (int a = 0; a < count; a++)
    for (const int b : near[a])
      if (b < a) offer(a, b);
  while (!offers.empty()) {
    const int from = std::get<1>(*offers.begin()), to = std::get<2>(*offers.begin());
    std::erase_if(offers, [&](const auto& own) {
      const auto [loss, a, b] = own;
      return a == from || b == from || a == to || b == to;
    });
    state.statistics.add(to, state.statistics[from]);
    state.statistics.clear(from);
    terms[to] = term(state.statistics[to]);
    std::ranges::replace(state.labels(), from, to);
    near[to].merge(near[from]);
    for (const int other : near[to]) {
      near[other].insert(to);
      offer(to, other);
    }
  }
  state.compact();
}

}  // namespace stickmix

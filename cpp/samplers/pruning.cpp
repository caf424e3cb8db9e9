#include "samplers/pruning.hpp"

#include "samplers/moves/impute.hpp"
#include "samplers/moves/latent.hpp"
#include "samplers/moves/tally.hpp"

namespace stickmix {
namespace {

constexpr double kNegligible = 12;  // nats below another score

// Rows × clusters: ln (size × density).
Table observed_scores(const State& state, const Poll& poll) {
  const int count = state.n_clusters();
  Table forms(state.component->widths().form, count),
      scores(count, static_cast<int>(state.rows->n_rows()));
  for (int k = 0; k < count; k++) state.component->to_form(state.parameters[k], forms[k]);
  Owned<Component> component = state.component;
  for (int64_t index = 0; index < state.rows->n_blocks(); index++) {
    if (poll) poll();
    const Block block = state.observed->block(index);
    component->observe(block);
    for (int k = 0; k < count; k++) {
      alignas(64) double clean[kBlock] = {}, total[kBlock] = {};
      component->log_observed(forms[k], {clean, total});
      for (int i = 0; i < block.count; i++)
        scores[index * kBlock + i][k] = std::log(state.size(k)) + total[i];
    }
  }
  return scores;
}

// For each cluster, the log of the Occam factor that its parameters and its weight cost.
Vector occam_factors(const State& state) {
  RowsByCluster groups;
  groups.sort(state.labels(), state.n_clusters());
  Buffer buffer = block_buffer(state.rows->n_columns());
  const Mixing& mixing = *state.mixing;
  const auto all = static_cast<double>(state.rows->n_rows());
  const auto weight_term = [&](double size) {
    return mixing.log_cluster_factor(size) - size * std::log(size / all);
  };
  Vector factors;
  for (int k = 0; k < state.n_clusters(); k++) {
    double factor = state.component->log_marginal(state.statistics[k]) +
                    std::log(mixing.new_weight(state.n_clusters() - 1)) +
                    weight_term(state.size(k)) + weight_term(all - state.size(k)) -
                    weight_term(all);
    for_each_gathered(*state.rows, groups[k], buffer, [&](Block rows, auto) {
      alignas(64) double logs[kBlock] = {};
      state.component->log_density(state.parameters[k], rows, logs);
      for (int i = 0; i < rows.count; i++) factor -= logs[i];
    });
    factors.push_back(factor);
  }
  return factors;
}

// Adds, for each kept cluster, what one row's log score would lose without it.
void add_losses(const double* scores, const std::vector<int>& kept, Vector& losses) {
  const int best = std::ranges::max(kept, {}, [&](int k) { return scores[k]; });
  double second = -INFINITY, others = 0;
  for (const int k : kept)
    if (k != best) second = std::max(second, scores[k]);
  const auto matters = [&](int k) { return k != best && scores[k] > second - kNegligible; };
  for (const int k : kept)
    if (matters(k)) others += std::exp(scores[k] - second);
  others = second + std::log(others);
  const double total = log_add(others, scores[best]);
  losses[best] += total - others;
  if (second < total - kNegligible) return;
  for (const int k : kept)
    if (matters(k)) losses[k] -= std::log1p(-std::exp(scores[k] - total));
}

}  // namespace

bool prune_clusters(State& state, Random& random, const Poll& poll) {
  if (state.n_clusters() < 2 || state.n_clusters() > 256) return false;
  const Table scores = observed_scores(state, poll);
  const Vector factors = occam_factors(state);
  std::vector<int> kept(state.n_clusters());
  for (int k = 0; k < state.n_clusters(); k++) kept[k] = k;
  for (double weight = scores.size(); kept.size() > 1;) {
    if (poll) poll();
    Vector losses = factors;
    for (int row = 0; row < scores.size(); row++) add_losses(scores[row], kept, losses);
    for (const int k : kept) losses[k] += scores.size() * std::log1p(-state.size(k) / weight);
    const int weakest = std::ranges::min(kept, {}, [&](int k) { return losses[k]; });
    if (!(losses[weakest] < 0)) break;
    weight -= state.size(weakest);
    std::erase(kept, weakest);
  }
  if (std::ssize(kept) == state.n_clusters()) return false;

  for (int row = 0; row < scores.size(); row++)
    if (int32_t& label = state.labels()[row]; !std::ranges::binary_search(kept, label))
      label = std::ranges::max(kept, {}, [&](int k) { return scores[row][k]; });
  Tally()(state);
  state.compact();
  for (const Move& move : {imputation(), latent_update()}) move(state, random, poll);
  return true;
}

}  // namespace stickmix

#include "samplers/first_labels.hpp"

#include <map>
#include <numeric>

#include "samplers/k_means.hpp"
#include "samplers/moves/tally.hpp"
#include "samplers/start.hpp"
#include "samplers/start_steps.hpp"

namespace stickmix {
namespace {

// The labels come to count from 0, in the order of the rows.
void close_gaps(std::vector<int32_t>& labels) {
  std::map<int32_t, int32_t> names;
  for (int32_t& label : labels) label = names.try_emplace(label, names.size()).first->second;
}

// Whether the rows are likelier in these clusters than each in one of its own.
bool hold_together(State& state, std::span<const int32_t> labels) {
  set_labels(state, labels);
  Tally()(state);
  const Component& component = *state.component;
  double gain = 0;
  for (int k = 0; k < state.n_clusters(); k++) gain += component.log_marginal(state.statistics[k]);
  Vector no_rows(component.widths().statistics), prior(component.widths().predictive);
  component.prepare_predictive(no_rows.data(), prior.data());
  for (int64_t index = 0; index < state.rows->n_blocks(); index++) {
    const Block rows = state.rows->block(index);
    alignas(64) double logs[kBlock] = {};
    component.log_predictive(prior.data(), rows.part(0, rows.count), {}, logs);
    gain -= std::reduce(logs, logs + rows.count);
  }
  return gain > 0;
}

}  // namespace

// Under a vague prior, the small and even clusters of k-means would fall apart into single rows,
// where the largest of the seeds' would last.
std::vector<int32_t> first_labels(State& state, const std::vector<char>& strays,
                                  SeparateGroups groups, Random& random, const Poll& poll) {
  const double root = std::sqrt(static_cast<double>(state.rows->n_rows()));
  const auto seeded = [&](double count, double reach = 0) {
    return seed_clusters(*state.rows, static_cast<int>(std::ceil(count)), strays, random, reach,
                         state.component->side_columns());
  };
  if (!state.component->conjugate()) return seeded(std::min(root, 16.0));
  // Each group needs a seed, and their count is only an estimate.
  if (groups.count > root / 2)
    return seeded(std::min(2 * groups.count + root, root * root / 2), groups.reach);
  if (has_many_columns(state)) {
    std::vector<int32_t> labels = seeded(1.25 * root);
    refine_by_k_means(*state.rows, strays, labels, poll);
    close_gaps(labels);
    if (hold_together(state, labels)) return labels;
  }
  return seeded(1.5 * root);
}

void follow_hints(std::span<const int32_t> hints, std::vector<int32_t>& labels) {
  for (size_t row = 0; row < hints.size(); row++)
    labels[row] = hints[row] >= 0 ? hints[row] : -1 - labels[row];
  close_gaps(labels);
}

}  // namespace stickmix

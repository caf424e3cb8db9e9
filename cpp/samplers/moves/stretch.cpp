#include "samplers/moves/stretch.hpp"

#include "math/special.hpp"
#include "samplers/moves/tally.hpp"

namespace stickmix {
namespace {

constexpr size_t kMostStretchedColumns = 2;  // in a step, since each tallies the cluster anew

void stretch(State& state, int cluster, std::span<const int32_t> members, Measurement columns,
             Random& random, Buffer& buffer) {
  Rows& rows = *state.rows;
  const auto n = static_cast<double>(members.size());
  Vector before;
  double mean = 0, variance = 0;
  for (const int32_t row : members) mean += before.emplace_back(rows(row, columns.true_value)) / n;
  for (const double value : before) variance += square(value - mean) / n;

  // The weighted regression of x − mean on t − mean, whose slope is the ratio of s to its old
  // value.
  double w = 0, wt = 0, wtt = 0, wx = 0, wtx = 0, n_seen = 0;
  for (size_t i = 0; i < members.size(); i++) {
    const double deviation = rows(members[i], columns.deviation);
    if (deviation < 0) continue;
    if (square(deviation) <= 1e-12 * variance) return;  // an exact cell cannot move
    const double weight = variance / square(deviation), t = before[i] - mean;
    const double x = rows(members[i], columns.value) - mean;
    w += weight, wt += weight * t, wtt += weight * t * t, wx += weight * x, wtx += weight * t * x;
    n_seen++;
  }
  const double scatter = wtt - wt * wt / w;
  if (n_seen < 2 || !(scatter > 0)) return;
  const double slope =
      (wtx - wt * wx / w + std::sqrt(variance * scatter) * random.normal()) / scatter;
  const double shift = (wx - slope * wt + std::sqrt(variance * w) * random.normal()) / w;

  for (size_t i = 0; i < members.size(); i++)
    rows(members[i], columns.true_value) = mean + shift + slope * (before[i] - mean);
  const Component& component = *state.component;
  Vector statistics(component.widths().statistics);
  for_each_gathered(rows, members, buffer,
                    [&](Block block, auto) { component.add_rows(block, statistics.data()); });
  const double log_ratio = component.log_marginal(statistics.data()) -
                           component.log_marginal(state.statistics[cluster]) +
                           (n - 2) * std::log(std::abs(slope));
  if (log_ratio > -random.exponential()) return state.statistics.set(cluster, statistics.data());
  for (size_t i = 0; i < members.size(); i++) rows(members[i], columns.true_value) = before[i];
}

}  // namespace

void stretch_true_values(State& state, Random& random, const Poll& poll) {
  const std::vector<Measurement> columns = state.component->measurements();
  if (columns.empty() || !state.component->conjugate()) return;
  RowsByCluster members;
  members.sort(state.labels(), state.n_clusters());
  Buffer buffer = block_buffer(state.rows->n_columns());
  for (int k = 0; k < state.n_clusters(); k++) {
    if (poll) poll();
    const auto first = static_cast<size_t>(random.below(std::ssize(columns)));
    for (size_t turn = 0; turn < std::min(kMostStretchedColumns, columns.size()); turn++)
      stretch(state, k, members[k], columns[(first + turn) % columns.size()], random, buffer);
  }
}

}  // namespace stickmix

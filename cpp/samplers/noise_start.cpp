#include "samplers/noise_start.hpp"

#include <numeric>

#include "components/background.hpp"
#include "samplers/merging.hpp"
#include "samplers/moves/impute.hpp"
#include "samplers/moves/updates.hpp"
#include "samplers/moves/urn_sweeps.hpp"
#include "samplers/start.hpp"
#include "samplers/start_steps.hpp"

namespace stickmix {
namespace {

constexpr size_t kMostNoiseRows = 2048;
constexpr int kMostRefits = 4;
// Clusters that tile a flat shape overlap, and fixing a row's label costs about this much entropy.
// A row of noise pays none, so without it the noise would swallow such shapes.
constexpr double kLabelEntropy = 0.3;

// One component with noise, within a state. The noise rows' labels are summed out of all that it
// weighs.
class NoiseView {
 public:
  NoiseView(State& state, NoisePart part) : state_(state), part_(part), mixing_(state.mixing) {}

  const NoiseIndicators& noise() const { return *part_.component->noise(); }
  Block block(int64_t index) const { return state_.rows->block(index).from_column(part_.column); }
  double& indicator(int64_t row) const {
    return (*state_.rows)(row, part_.column + noise().background().n_columns());
  }
  int64_t n_members(const double* statistics) const {
    return static_cast<int64_t>(statistics[0] -
                                NoiseIndicators::n_noise(statistics + part_.statistics));
  }
  double log_marginal(const double* statistics) const {
    return part_.component->log_marginal(statistics + part_.statistics);
  }
  // Of each cluster.
  std::vector<int64_t> members() const {
    std::vector<int64_t> counts(state_.n_clusters());
    for (int k = 0; k < state_.n_clusters(); k++) counts[k] = n_members(state_.statistics[k]);
    return counts;
  }
  // Of clusters of these sizes, with all other rows as noise.
  double log_prior(std::vector<int64_t> sizes) {
    std::erase(sizes, 0);
    if (sizes.empty()) return -INFINITY;
    const int64_t n_rows = state_.rows->n_rows(), total = std::reduce(sizes.begin(), sizes.end());
    mixing_->set_n_rows(total);
    return mixing_->log_probability(sizes) + noise().log_indicators(n_rows, n_rows - total);
  }
  // Σ ln f0 over the rows of each cluster of `rows` that are not noise.
  Vector log_backgrounds(State& rows) const {
    Vector sums(rows.n_clusters());
    for (int64_t index = 0; index < rows.rows->n_blocks(); index++) {
      Block cells = rows.rows->block(index).from_column(part_.column);
      cells.missing = nullptr;  // as in the statistics
      double logs[kBlock] = {};
      noise().background().log_density(cells, logs);
      for_each_bit(cells.all_rows() & ~noise().noise_rows(cells),
                   [&](int i) { sums[rows.labels()[index * kBlock + i]] += logs[i]; });
    }
    return sums;
  }

  // What a cluster's labels are worth to a product's other parts, up to what they cost.
  double label_value(int cluster) const {
    const auto others = [&](const double* sums) {
      return state_.component->log_marginal(sums) - log_marginal(sums);
    };
    if (state_.n_clusters() == 1 ||
        state_.statistics.width() == part_.component->widths().statistics)
      return 0;
    Table rest(state_.statistics.width(), 1);
    for (int k = 0; k < state_.n_clusters(); k++)
      if (k != cluster) rest.add(0, state_.statistics[k]);
    const double apart = others(state_.statistics[cluster]) + others(rest[0]);
    rest.add(0, state_.statistics[cluster]);
    const double size = state_.size(cluster);
    return std::clamp(apart - others(rest[0]), 0.0, size * (1 + std::log(rest[0][0] / size)));
  }

 private:
  State& state_;
  NoisePart part_;
  Owned<Mixing> mixing_;
};

// A share of noise pays only once it is large, so the clusters are tried from the thinnest up,
// in runs, and then one by one. Those chosen are given no members.
std::vector<int64_t> choose_survivors(NoiseView& view, const Vector& gains) {
  std::vector<int64_t> sizes = view.members(), best = sizes;
  std::vector<int> order;
  for (int k = 0; k < std::ssize(sizes); k++)
    if (sizes[k] > 0) order.push_back(k);
  std::ranges::stable_sort(order, {},
                           [&](int k) { return std::log(sizes[k]) - gains[k] / sizes[k]; });
  double gain = 0, best_gain = 0, highest = view.log_prior(sizes);
  const auto try_without = [&](int k) {
    sizes[k] = 0;
    gain += gains[k];
    const double value = gain + view.log_prior(sizes);
    if (value > highest) std::tie(highest, best_gain, best) = std::tuple(value, gain, sizes);
  };
  for (const int k : order) try_without(k);
  for (const int k : order) {
    std::tie(gain, sizes) = std::tuple(best_gain, best);
    if (sizes[k] > 0) try_without(k);
  }
  return best;
}

bool dissolve(State& state, NoiseView view, const Poll& poll) {
  Vector gains = view.log_backgrounds(state);
  for (int k = 0; k < state.n_clusters(); k++)
    gains[k] -= view.log_marginal(state.statistics[k]) + view.label_value(k) +
                kLabelEntropy * static_cast<double>(view.n_members(state.statistics[k]));
  const std::vector<int64_t> survivors = choose_survivors(view, gains);
  if (survivors == view.members()) return false;
  for (int64_t row = 0; row < state.rows->n_rows(); row++)
    if (survivors[state.labels()[row]] == 0) view.indicator(row) = 1;
  Tally()(state, poll);
  merge_greedily(state, poll);
  return true;
}

// Those outside the background's range are the last to be left out.
std::vector<int32_t> some_noise_rows(const State& state, const NoiseView& view, Random& random) {
  std::vector<int32_t> outside, inside;
  for (int64_t index = 0; index < state.rows->n_blocks(); index++) {
    const uint64_t strays = view.noise().background().outside(view.block(index));
    for_each_bit(view.noise().noise_rows(view.block(index)), [&](int i) {
      (strays >> i & 1 ? outside : inside).push_back(static_cast<int32_t>(index * kBlock + i));
    });
  }
  for (auto* rows : {&outside, &inside}) random.shuffle(std::span(*rows));
  outside.insert(outside.end(), inside.begin(), inside.end());
  outside.resize(std::min(outside.size(), kMostNoiseRows));
  return outside;
}

// With no row as noise, and the hyperparameters held.
void cluster_plainly(State& state, Random& random, const Poll& poll) {
  borrow_missing_cells(*state.rows, random);
  const int n_seeds = static_cast<int>(std::ceil(1.5 * std::sqrt(state.rows->n_rows())));
  start_from_labels(
      state, seed_clusters(*state.rows, n_seeds, {}, random, 0, state.component->side_columns()),
      random);
  for (int round = 0; round < 3; round++) {
    for (const Move& move : {imputation(), Move(Tally()), collapsed_sweep(), Move(Tally())})
      move(state, random, poll);
    merge_greedily(state, poll);
    update_parameters(state, {}, random);
  }
}

// Hyperparameters fitted without a far cluster rule it out. This is the gain from fitting them
// anew.
double refitting_gain(Model model, const double* statistics, Random& random) {
  model.resize(model.n_clusters() + 1);
  model.statistics.set(model.n_clusters() - 1, statistics);
  const auto value = [&] {
    double sum = model.component->log_hyperprior();
    for (int k = 0; k < model.n_clusters(); k++)
      sum += model.component->log_marginal(model.statistics[k]);
    return sum;
  };
  const double before = value();
  for (int round = 0; round < 10; round++) {
    update_parameters(model, {}, random);
    model.component->update_base(records_of(model.statistics), records_of(model.parameters),
                                 random);
  }
  return value() - before;
}

bool open_clusters(State& state, NoiseView view, Random& random, const Poll& poll) {
  const std::vector<int32_t> indices = some_noise_rows(state, view, random);
  if (indices.size() < 2) return false;
  State found(std::make_shared<Rows>(state.observed->select(indices), state.observed->n_columns()),
              *state.component, *state.mixing);
  cluster_plainly(found, random, poll);
  const Vector backgrounds = view.log_backgrounds(found);
  std::vector<int> order(found.n_clusters());
  std::iota(order.begin(), order.end(), 0);
  Vector gains;
  for (const int k : order)
    gains.push_back(view.log_marginal(found.statistics[k]) - backgrounds[k]);
  std::ranges::stable_sort(order, {}, [&](int k) { return -found.size(k); });

  const int before = state.n_clusters();
  std::vector<int64_t> sizes = view.members();
  for (int refits = 0; const int k : order) {
    if (found.size(k) < 2) break;
    std::vector<int64_t> grown = sizes;
    grown.push_back(view.n_members(found.statistics[k]));
    double gain = gains[k] + view.log_prior(grown) - view.log_prior(sizes);
    if (gain < 0 && found.size(k) > 2 && refits++ < kMostRefits)
      gain += refitting_gain(state, found.statistics[k], random);
    if (!(gain > 0)) continue;
    sizes = grown;
    state.resize(state.n_clusters() + 1);
    for (size_t i = 0; i < indices.size(); i++) {
      if (found.labels()[i] != k) continue;
      state.labels()[indices[i]] = state.n_clusters() - 1;
      for (int j = 0; j < state.rows->n_columns(); j++)
        (*state.rows)(indices[i], j) = (*found.rows)(i, j);
    }
  }
  if (state.n_clusters() == before) return false;
  Tally()(state, poll);
  state.compact();
  return true;
}

}  // namespace

std::vector<char> set_strays_aside(State& state) {
  std::vector<char> flags;
  for (const NoisePart& part : state.component->noise_parts()) {
    const NoiseView view(state, part);
    flags.resize(state.rows->n_rows());
    for (int64_t index = 0; index < state.rows->n_blocks(); index++)
      for_each_bit(view.noise().background().outside(view.block(index)), [&](int i) {
        view.indicator(index * kBlock + i) = flags[index * kBlock + i] = 1;
      });
  }
  return flags;
}

bool dissolve_into_noise(State& state, const Poll& poll) {
  bool changed = false;
  for (const NoisePart& part : state.component->noise_parts())
    changed |= dissolve(state, {state, part}, poll);
  return changed;
}

bool open_clusters_in_noise(State& state, Random& random, const Poll& poll) {
  bool changed = false;
  for (const NoisePart& part : state.component->noise_parts())
    changed |= open_clusters(state, {state, part}, random, poll);
  return changed;
}

}  // namespace stickmix

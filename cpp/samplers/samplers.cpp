#include "samplers/samplers.hpp"

#include "samplers/moves/impute.hpp"
#include "samplers/moves/latent.hpp"
#include "samplers/moves/slice_sweep.hpp"
#include "samplers/moves/split_merge.hpp"
#include "samplers/moves/stretch.hpp"
#include "samplers/moves/urn_sweeps.hpp"
#include "samplers/start.hpp"

namespace stickmix {
namespace {

using Moves = std::vector<Move>;

const Component& conjugate(const char* sampler, const Component& component) {
  require(component.conjugate(), sampler, " needs a conjugate component, and this ",
          component.name(), " is not: use Neal8, Slice or Sampler");
  return component;  // NOLINT(bugprone-return-const-ref-from-parameter): it is only passed on
}

// Moves that reseat rows one by one, with imputation and the latent variables before them and the
// updates after.
Moves around(const Rows& rows, const Component& component, Moves reseating,
             bool redraw_parameters = true, double marginal_share = 1) {
  Moves moves;
  if (!rows.complete() || component.has_latent())
    moves = {imputation(marginal_share), latent_update()};
  moves.insert(moves.end(), reseating.begin(), reseating.end());
  moves.emplace_back(Tally());
  if (redraw_parameters) moves.insert(moves.end(), {stretch_true_values, parameter_update()});
  moves.push_back(hyperparameter_update());
  return moves;
}

Moves split_merge_moves(int n_proposals, int n_sweeps) {
  require(n_sweeps >= 0 && n_sweeps <= 1000, "n_sweeps must be from 0 to 1000, got ", n_sweeps);
  Moves moves(n_sweeps, collapsed_sweep());
  moves.push_back(split_merge(n_proposals));
  return moves;
}

// More rows bring more clusters to try. A split takes some twenty factorisations, though, and on
// very many rows it scans the labels and gathers from all over the memory.
int count_proposals(const Rows& rows) {
  const int64_t n_rows = rows.n_rows(), rows_each = std::max(50, 8 * rows.n_columns());
  return static_cast<int>(
      std::clamp<int64_t>(std::min(n_rows / rows_each, 240'000 / n_rows), 3, 20));
}

// A row has a few likely components, however many there are. To tell which, the blocks that are
// offered them all must hold some ten rows of each.
std::function<int64_t(int)> strides(const Rows& rows, double marginal_share) {
  const int64_t n_rows = rows.n_rows(),
                least = rows.complete() ? 1 : std::lround(1 / marginal_share);
  return [=](int64_t n_components) -> int64_t {
    if (n_components == 0 || n_components > 2048) return 1;
    return std::clamp<int64_t>(
        std::min(std::max(n_components / 3, least), n_rows / 10 / n_components), 1, 8);
  };
}

// Slice sweeps alone are slow to clear a start of very many small clusters, so the first few steps
// visit 20,000 rows. The count of visits is in every checkpoint, and no label bears on it.
Move partial_collapsed_sweep(const Rows& rows, double share) {
  const double first_share = std::max(share, 20'000 / static_cast<double>(rows.n_rows()));
  return [first = collapsed_sweep(first_share), later = collapsed_sweep(share)](
             State& state, Random& random, const Poll& poll) {
    const bool early = state.acceptances[Acceptances::kSweep].second < 8 * state.rows->n_rows();
    (early ? first : later)(state, random, poll);
  };
}

// A cluster's parameters pin its rows to it until it has about a row for each of them. So it pays
// to integrate them out, one row at a time, for some ten clusters' worth of rows. Beyond twice that
// all rows move at once, and only that many also move one by one, which opens new clusters.
Moves blend(const Rows& rows, const Component& component, const Mixing& mixing) {
  // Integrating missing cells out costs O(d³) for each cluster, and conditioning on them O(d²).
  const auto width = static_cast<double>(component.n_columns() - component.side_columns().size());
  const double marginal_share = std::clamp(2 / width, 0.125, 1.0);
  // Auxiliaries take a call for each row, so few rows are offered them.
  if (component.interpreted() && !mixing.heavy_tailed())
    return {slice_sweep(), auxiliary_sweep(1, 32 / static_cast<double>(rows.n_rows())), Tally(),
            parameter_update(), hyperparameter_update()};
  if (!component.conjugate())
    return around(rows, component, {auxiliary_sweep(2)}, true, marginal_share);
  const double collapsed_share =
      std::max(1000.0, 10.0 * component.widths().statistics) / static_cast<double>(rows.n_rows());
  const bool many_rows = collapsed_share < 0.5;
  const Move proposals = split_merge(count_proposals(rows), Pairs::kNear);
  if (!many_rows && rows.n_columns() - std::ssize(component.measurements()) > 2)
    return around(rows, component, {collapsed_sweep(), proposals}, true, marginal_share);
  Moves moves;
  if (many_rows && !mixing.heavy_tailed()) {
    moves = {slice_sweep(strides(rows, marginal_share)),
             partial_collapsed_sweep(rows, collapsed_share)};
  } else {
    moves = {imputation(marginal_share), conjugate_sweep(), Tally()};
    if (component.has_latent()) moves.insert(moves.begin() + 1, latent_update());
  }
  moves.insert(moves.end(),
               {proposals, stretch_true_values, parameter_update(), hyperparameter_update()});
  return moves;
}

}  // namespace

LocalSampler::LocalSampler(const std::string& name, Moves moves, std::shared_ptr<Rows> rows,
                           const Component& component, const Mixing& mixing,
                           const Settings& settings)
    : SamplerBase(settings), state_(std::move(rows), component, mixing), moves_(std::move(moves)) {
  state_.n_threads = settings.n_threads;
  begin_chain(name, settings.header, state_.rows->n_rows(), state_.observed->checksum());

  Random random = start_stream();
  if (settings.start_clusters) {
    state_.load(*settings.start_clusters);
    start_from_clusters(state_, random, settings.poll);
  } else if (!settings.start_labels.empty()) {
    start_from_labels(state_, settings.start_labels, random);
  } else {
    find_start(state_, random, settings.poll, settings.hints);
  }
  const int most = mixing.most_clusters().value_or(state_.n_clusters());
  require(state_.n_clusters() <= most, "init has ", state_.n_clusters(),
          " clusters, and the mixing allows ", most);
  state_.acceptances = {};
}

// Only a step that may take long is polled within. It needs a copy to go back to, as does one that
// may throw.
void LocalSampler::advance(Random& random, const Poll& poll) {
  const auto width = static_cast<int64_t>(state_.parameters.width());
  const bool is_long = poll && state_.rows->n_rows() * state_.n_clusters() * width >= 1'000'000;
  if (!is_long && !state_.component->interpreted()) {
    for (const Move& move : moves_) move(state_, random, {});
    return;
  }
  const State before = state_;
  const Vector latent_before = latent();
  try {
    for (const Move& move : moves_) move(state_, random, poll);
  } catch (...) {
    state_ = before;
    state_.rows->set_latent(latent_before);
    throw;
  }
}

Vector LocalSampler::latent() const {
  Vector values;
  state_.rows->append_latent(values);
  return values;
}

void LocalSampler::restore_clusters(const Checkpoint& checkpoint) {
  state_.rows->set_latent(checkpoint.latent);
  set_labels(state_, checkpoint.allocations);
  Tally()(state_);
  restore_parameters(checkpoint);
}

Neal1::Neal1(const std::shared_ptr<Rows>& rows, const Component& component, const Mixing& mixing,
             const Settings& settings)
    : LocalSampler("Neal1", around(*rows, component, {conjugate_sweep()}, false), rows,
                   conjugate("Neal1", component), mixing, settings) {}

Neal2::Neal2(const std::shared_ptr<Rows>& rows, const Component& component, const Mixing& mixing,
             const Settings& settings)
    : LocalSampler("Neal2", around(*rows, component, {conjugate_sweep()}), rows,
                   conjugate("Neal2", component), mixing, settings) {}

Neal3::Neal3(const std::shared_ptr<Rows>& rows, const Component& component, const Mixing& mixing,
             const Settings& settings)
    : LocalSampler("Neal3", around(*rows, component, {collapsed_sweep()}), rows,
                   conjugate("Neal3", component), mixing, settings) {}

Neal8::Neal8(const std::shared_ptr<Rows>& rows, const Component& component, const Mixing& mixing,
             const Settings& settings, int n_aux)
    : LocalSampler("Neal8", around(*rows, component, {auxiliary_sweep(n_aux)}), rows, component,
                   mixing, settings) {}

SplitMerge::SplitMerge(const std::shared_ptr<Rows>& rows, const Component& component,
                       const Mixing& mixing, const Settings& settings, int n_proposals,
                       int n_sweeps)
    : LocalSampler("SplitMerge", around(*rows, component, split_merge_moves(n_proposals, n_sweeps)),
                   rows, conjugate("SplitMerge", component), mixing, settings) {}

Slice::Slice(const std::shared_ptr<Rows>& rows, const Component& component, const Mixing& mixing,
             const Settings& settings)
    : LocalSampler("Slice", {slice_sweep(), parameter_update(), hyperparameter_update()}, rows,
                   component, mixing, settings) {}

Sampler::Sampler(const std::shared_ptr<Rows>& rows, const Component& component,
                 const Mixing& mixing, const Settings& settings)
    : LocalSampler("Sampler", blend(*rows, component, mixing), rows, component, mixing, settings) {}

}  // namespace stickmix

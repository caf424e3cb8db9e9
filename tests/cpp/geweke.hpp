// Geweke's (2004) joint-distribution test. Draw hyperparameters, clusters and rows from the model.
// Then alternate a step of the sampler with fresh rows given the clusters: if the sampler is exact,
// the joint law stays the same. Many short chains, each from its own forward draw, make the changes
// in any feature independent, so their standard error holds however slowly the sampler mixes.
#pragma once

#include <numeric>

#include "priors.hpp"
#include "samplers/moves/impute.hpp"
#include "samplers/moves/latent.hpp"
#include "samplers/samplers.hpp"

namespace stickmix {

// In standard errors. An exact sampler passes it on one feature with chance 6e-7.
inline constexpr double kGewekeLimit = 5;

using MakeSampler = std::function<std::unique_ptr<SamplerBase>(
    const std::shared_ptr<Rows>&, const Component&, const Mixing&, const Settings&)>;

template <class Kind, class... Options>
MakeSampler make(Options... options) {
  return [=](const auto&... arguments) { return std::make_unique<Kind>(arguments..., options...); };
}

struct Trial {
  int n_rows = 6, n_chains = 1000, n_steps = 8;
  bool missing = false;  // every seventh cell
};

class Geweke {
 public:
  Geweke(const MakeSampler& make_sampler, priors::Base base, priors::Seating seating, Trial trial)
      : make_sampler_(make_sampler),
        base_(std::move(base)),
        seating_(std::move(seating)),
        trial_(trial),
        d_(base_.component->n_observed()),
        model_(*base_.component, *seating_.mixing, trial.n_rows),
        blank_(Vector(trial.n_rows * d_, NAN), d_) {
    Vector cells(trial.n_rows * d_);
    for (size_t cell = 3; trial.missing && cell < cells.size(); cell += 7) cells[cell] = NAN;
    rows_ = std::make_shared<Rows>(cells, d_);
    settings_.start_labels = state_.allocations = std::vector<int32_t>(trial.n_rows);
    sampler_ = make_sampler(rows_, *base_.component, *seating_.mixing, settings_);
  }

  // The largest mean change in a feature, in standard errors. It is infinite if the labels never
  // changed, or a hyperparameter that varies between chains never moved within one.
  double worst_drift() {
    Vector first, sums, squares;
    std::vector<char> varies;
    for (int chain = 0; chain < trial_.n_chains; chain++) {
      draw_forward();
      const Vector before = features();
      for (int step = 0; step < trial_.n_steps; step++) advance(step > 0);
      const Vector after = features();
      if (chain == 0) first = before;
      sums.resize(first.size());
      squares.resize(first.size());
      varies.resize(first.size());
      for (size_t j = 0; j < first.size(); j++) {
        sums[j] += after[j] - before[j];
        squares[j] += square(after[j] - before[j]);
        if (before[j] != first[j]) varies[j] = 1;
      }
    }
    double worst = 0;
    for (size_t j = 0; j < first.size(); j++) {
      const double drift = std::abs(sums[j]) / std::sqrt(squares[j]);
      if (varies[j]) worst = std::max(worst, std::isnan(drift) ? INFINITY : drift);
    }
    return worst;
  }

 private:
  void draw_forward() {
    state_.hyperparameters.clear();
    seating_.draw(random_, state_.hyperparameters, state_.allocations);
    base_.draw(random_, state_.hyperparameters);
    model_.write_hyperparameters(state_.hyperparameters);
    model_.resize(std::ranges::max(state_.allocations) + 1);
    const Vector no_rows(model_.statistics.width());
    for (int k = 0; k < model_.n_clusters(); k++)
      model_.component->draw(no_rows.data(), random_, model_.parameters[k]);
    state_.parameters.assign(model_.parameters.values().begin(), model_.parameters.values().end());
    draw_rows();
  }

  // The rows are drawn with the latent variables integrated out, and then those given the rows. One
  // redraw must be an exact draw, as it is for complete rows of exact cells.
  void draw_rows_and_latent() {
    model_.write_hyperparameters(state_.hyperparameters);
    const Component& component = *model_.component;
    Vector form(component.widths().form);
    Buffer row = block_buffer(d_);
    for (int i = 0; i < trial_.n_rows; i++) {
      component.to_form(model_.parameters[state_.allocations[i]], form.data());
      component.draw_row(form.data(), random_, row.data());
      for (int j = 0; j < d_; j++) (*rows_)(i, j) = row[j * kBlock];
    }
    State state(rows_, component, *model_.mixing);
    state.resize(model_.parameters.size());
    state.parameters = model_.parameters;
    std::ranges::copy(state_.allocations, state.labels().begin());
    redraw_latent(state, random_.key(), {});
    state_.latent.clear();
    state.rows->append_latent(state_.latent);
    sampler_ = make_sampler_(rows_, *base_.component, *seating_.mixing, settings_);
  }

  // Imputing a row with no observed cell draws it from its cluster.
  void draw_rows() {
    if (model_.component->has_latent()) return draw_rows_and_latent();
    for (int64_t index = 0; index < blank_.n_blocks(); index++) {
      impute_block(*model_.component, model_.parameters, blank_, index,
                   &state_.allocations[index * kBlock], random_);
      std::copy_n(blank_.block(index).values, d_ * kBlock, rows_->writable_block(index));
    }
  }

  // The state goes in and out as a checkpoint, so this is the very step that users run.
  void advance(bool with_fresh_rows) {
    if (with_fresh_rows) draw_rows();
    sampler_->chain()->append(state_);
    sampler_->resume(sampler_->chain());
    sampler_->step();
    sampler_->save_checkpoint();
    state_ = sampler_->chain()->checkpoint().value_or(Checkpoint{});
    model_.parameters.assign(state_.parameters);
  }

  // Up to eight of the values, from both ends, with their tails drawn in.
  static void add_some(std::span<const double> values, Vector& out) {
    for (size_t j = 0; j < values.size(); j++)
      if (j < 5 || j + 3 >= values.size()) out.push_back(std::asinh(values[j]));
  }

  // The cluster count, the chance that two rows share a cluster, and the first row's share.
  Vector partition_features() const {
    Vector shares(model_.parameters.size());
    for (const int32_t label : state_.allocations) shares[label] += 1.0 / trial_.n_rows;
    return {std::log(shares.size()),
            std::inner_product(shares.begin(), shares.end(), shares.begin(), 0.0),
            shares[state_.allocations[0]]};
  }

  // Of the partition, the first row's cluster and fit, the hyperparameters, and pairs of these.
  Vector features() {
    const double* own = model_.parameters[state_.allocations[0]];
    Vector all = partition_features(), values(size_of(model_.component->layout()));
    model_.component->to_values(own, values.data());
    add_some(values, all);
    double fit[kBlock] = {}, clean[kBlock] = {};
    model_.write_hyperparameters(state_.hyperparameters);
    Vector form(model_.component->widths().form);
    model_.component->to_form(own, form.data());
    model_.component->observe(rows_->block(0));
    model_.component->log_observed(form.data(), {clean, fit});
    all.push_back(std::asinh(fit[0]));
    const size_t n_singles = all.size();
    for (size_t j = 0; j < n_singles; j++) all.push_back(square(all[j]));
    for (const double hyperparameter : hyperparameter_features()) {
      all.insert(all.end(), {hyperparameter, square(hyperparameter)});
      for (size_t j = 0; j < n_singles; j++) all.push_back(hyperparameter * all[j]);
    }
    return all;
  }

  Vector hyperparameter_features() const {
    Vector some;
    const double* values = state_.hyperparameters.data();
    for (const Field& field : sampler_->chain()->header().hyperparameters) {
      add_some({values, std::min<size_t>(field.size(), 4)}, some);
      values += field.size();
    }
    return some;
  }

  MakeSampler make_sampler_;
  Settings settings_;
  priors::Base base_;
  priors::Seating seating_;
  Trial trial_;
  int d_;
  Model model_;
  Rows blank_;
  std::shared_ptr<Rows> rows_;
  std::unique_ptr<SamplerBase> sampler_;
  Checkpoint state_;
  Random random_{1, 2, 3};
};

// Runs trials and prints each one's drift. A program's argument multiplies the number of chains.
// Below 1 they are too few to judge, and the run serves only to show the code to the sanitizers.
class GewekeSuite {
 public:
  GewekeSuite(int argc, char** argv) : effort_(argc > 1 ? std::stod(argv[1]) : 1) {}

  void expect(bool exact, const std::string& name, const MakeSampler& sampler,
              const priors::Base& base, const priors::Seating& seating, Trial trial = {}) {
    trial.n_chains = static_cast<int>(std::ceil(trial.n_chains * effort_));
    const double drift = Geweke(sampler, base, seating, trial).worst_drift();
    const bool passed = effort_ < 1 || (drift < kGewekeLimit) == exact;
    std::printf("%s %5.2f %s\n", passed ? "ok    " : "FAILED", drift, name.c_str());
    failed_ |= !passed;
  }
  int exit_code() const { return failed_; }

 private:
  double effort_;
  bool failed_ = false;
};

}  // namespace stickmix

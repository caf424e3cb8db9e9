#include "samplers/predictive.hpp"

#include <map>
#include <numeric>

namespace stickmix {
namespace {

Vector normalised_logs(Vector weights) {
  const double total = std::accumulate(weights.begin(), weights.end(), 0.0);
  for (double& weight : weights) weight = std::max(std::log(weight / total), -1e300);
  return weights;
}

}  // namespace

Predictive::Predictive(const Component& component, const Mixing& mixing, int64_t n_rows,
                       uint64_t seed)
    : model_(component, mixing, n_rows + 1), random_({seed}) {}

void Predictive::add(const Iteration& iteration) {
  model_.load(iteration);
  const int count = model_.n_clusters();
  Vector weights, drawn;
  for (int k = 0; k < count; k++) weights.push_back(model_.size(k) + model_.mixing->size_offset());
  weights.push_back(model_.mixing->new_weight(count));
  for (const double weight : weights) drawn.push_back(weight > 0 ? random_.gamma(weight) : 0);

  model_.resize(count + 1);
  const Component& component = *model_.component;
  component.draw(model_.statistics[count], random_, model_.parameters[count]);
  Vector prior(component.widths().predictive);
  if (component.conjugate()) component.prepare_predictive(model_.statistics[count], prior.data());
  Table forms(component.widths().form, count + 1);
  for (int k = 0; k <= count; k++) component.to_form(model_.parameters[k], forms[k]);
  std::optional<Envelopes> envelopes = Envelopes::for_blocks(component, forms, count);
  draws_.push_back({std::move(forms), normalised_logs(weights), normalised_logs(drawn), prior,
                    iteration.hyperparameters, iteration.sizes, std::move(envelopes)});
}

std::vector<BlockScorer> Predictive::scorers_for(const Rows& rows, bool with_noise, Margins margins,
                                                 int n_threads) const {
  require(!draws_.empty(), "the chain has no saved iteration to predict from");
  model_.component->check(rows);
  return {static_cast<size_t>(n_threads), BlockScorer(*model_.component, with_noise, margins)};
}

void Predictive::for_each_block(const Rows& rows, bool with_noise, Margins margins, int n_threads,
                                const Poll& poll,
                                const std::function<void(BlockScorer&, int64_t)>& action) const {
  std::vector<BlockScorer> scorers = scorers_for(rows, with_noise, margins, n_threads);
  const auto task = [&](int64_t index, int thread) {
    scorers[thread].observe(rows.block(index));
    action(scorers[thread], index * kBlock);
  };
  parallel_for(rows.n_blocks(), n_threads, task, poll);
}

void Predictive::score_new_cluster(const Draw& draw, double log_weight, BlockScorer& scorer) const {
  const Component& component = scorer.component();
  const double* form = draw.forms[draw.n_clusters()];
  const Scores out = scorer.add_option(log_weight);
  if (!component.conjugate() || component.has_latent()) return component.log_observed(form, out);
  const Block rows = scorer.rows();
  component.log_predictive(draw.prior_predictive.data(), rows.part(0, rows.count), {}, out.clean);
  if (!rows.missing) return;
  alignas(64) double drawn[kBlock] = {};
  component.log_observed(form, {drawn});
  for_each_bit(rows.incomplete_rows(n_columns()),
               [&](int i) { out.clean[i] = log_weight + drawn[i]; });
}

Vector Predictive::log_densities(const Rows& rows, bool draw_weights, int n_threads,
                                 const Poll& poll) const {
  Vector result(n_draws() * rows.n_rows());
  for_each_block(
      rows, true, kForDensities, n_threads, poll, [&](BlockScorer& scorer, int64_t first) {
        const int count = scorer.rows().count;
        for (int t = 0; t < n_draws(); t++) {
          const Draw& draw = draws_[t];
          const Vector& log_weights = draw_weights ? draw.drawn_log_weights : draw.log_weights;
          draw.score(scorer, log_weights);
          score_new_cluster(draw, log_weights.back(), scorer);
          double sums[kBlock], *out = &result[t * rows.n_rows() + first];
          scorer.sum(scorer.total(), sums);
          scorer.component().kernels().elementary->log(sums, count);
          for (int i = 0; i < count; i++) out[i] = sums[i] + scorer.total().highest(i);
        }
      });
  return result;
}

std::vector<int32_t> Predictive::allocations(const Rows& rows, std::optional<uint64_t> seed,
                                             int n_threads, const Poll& poll) const {
  std::vector<int32_t> labels(n_draws() * rows.n_rows());
  for_each_block(rows, false, kForChoices, n_threads, poll,
                 [&](BlockScorer& scorer, int64_t first) {
                   const int count = scorer.rows().count;
                   Random random({seed.value_or(0), static_cast<uint64_t>(first)});
                   for (int t = 0; t < n_draws(); t++) {
                     int32_t chosen[kBlock];
                     draws_[t].score(scorer, draws_[t].log_weights);
                     if (seed)
                       scorer.clean().draw(scorer.component().kernels(), count, random, chosen);
                     else
                       scorer.clean().choose_highest(count, chosen);
                     for (int i = 0; i < count; i++)
                       labels[t * rows.n_rows() + first + i] = scorer.cluster_of(chosen[i]);
                   }
                 });
  return labels;
}

Model Predictive::model_of(const Draw& draw) const {
  Model model = model_;
  model.resize(0);
  model.resize(1);
  model.write_hyperparameters(draw.hyperparameters);
  model.mixing->set_n_rows(std::reduce(draw.sizes.begin(), draw.sizes.end()));
  return model;
}

Vector Predictive::left_out_log_densities(const Rows& rows, int index,
                                          std::span<const int32_t> labels, int n_threads,
                                          const Poll& poll) const {
  const Draw& draw = draws_.at(index);
  const int count = draw.n_clusters();
  require(std::ssize(labels) == rows.n_rows() && std::ranges::max(labels) < count &&
              std::ranges::min(labels) >= 0,
          "the labels must be the draw's own");
  const Model model = model_of(draw);
  const double offset = model.mixing->size_offset();
  // A row that is alone takes its cluster with it. If it is the only row, it must open one.
  const double opening[] = {model.mixing->new_weight(count),
                            count > 1 ? model.mixing->new_weight(count - 1) : 1};
  Vector log_weights, result(rows.n_rows());
  for (const int64_t size : draw.sizes) log_weights.push_back(std::log(size + offset));
  for_each_block(
      rows, true, kForDensities, n_threads, poll, [&](BlockScorer& scorer, int64_t first) {
        scorer.score_all(draw.forms, count, log_weights);
        score_new_cluster(draw, 0, scorer);
        double sums[kBlock], *out = &result[first];
        for (int i = 0; i < scorer.rows().count; i++) {
          const int own = labels[first + i];
          const auto size = static_cast<double>(draw.sizes[own]);
          const bool is_alone = size == 1;
          const double others = is_alone ? 0 : size - 1 + offset;
          scorer.total().logs(own)[i] += std::max(std::log(others / (size + offset)), -1e300);
          scorer.total().logs(count)[i] += std::max(std::log(opening[is_alone]), -1e300);
          out[i] = -std::log(rows.n_rows() - 1 + (count - is_alone) * offset + opening[is_alone]);
        }
        scorer.sum(scorer.total(), sums);
        for (int i = 0; i < scorer.rows().count; i++)
          out[i] += std::log(sums[i]) + scorer.total().highest(i);
      });
  return result;
}

Vector Predictive::replicate(int index, int64_t count, uint64_t seed, const Poll& poll) const {
  constexpr double kLeastWeight = 1e-9;  // where the occupied ones sum to about the rows
  const Draw& draw = draws_.at(index);
  Random random({seed, static_cast<uint64_t>(index)});
  Model model = model_of(draw);
  const EmptyWeights empty = model.mixing->draw_empty_weights(draw.n_clusters(), random);
  Vector weights, cells;
  for (const int64_t size : draw.sizes)
    weights.push_back(random.gamma(size + model.mixing->size_offset()));
  for (const double weight :
       empty.above(std::max(empty.dust(), kLeastWeight), Random({random.key()})))
    weights.push_back(weight);
  std::map<int, Vector> opened;
  Buffer row = block_buffer(n_columns());
  for (; count > 0; count--) {
    if (poll) poll();
    const int cluster = random.categorical(weights);
    if (cluster >= draw.n_clusters() && !opened.contains(cluster)) {
      model.component->draw(model.statistics[0], random, model.parameters[0]);
      opened[cluster].resize(model.component->widths().form);
      model.component->to_form(model.parameters[0], opened[cluster].data());
    }
    const bool is_occupied = cluster < draw.n_clusters();
    model.component->draw_row(is_occupied ? draw.forms[cluster] : opened[cluster].data(), random,
                              row.data());
    for (int j = 0; j < n_columns(); j++) cells.push_back(row[j * kBlock]);
  }
  return cells;
}

Predictive::Sample Predictive::sample(int64_t count, uint64_t seed, const Poll& poll) const {
  require(!draws_.empty(), "the chain has no saved iteration to predict from");
  Random random({seed});
  Model model = model_;
  model.resize(0);
  model.resize(1);
  Buffer cells = block_buffer(n_columns());
  Sample sample;
  Vector weights, fresh(model.component->widths().form);
  for (int64_t row = 0; row < count; row++) {
    if (poll) poll();
    const auto t = static_cast<int32_t>(random.below(n_draws()));
    const Draw& draw = draws_[t];
    weights = draw.log_weights;
    model.component->kernels().elementary->exp(weights.data(), static_cast<int>(weights.size()));
    const int cluster = random.categorical(weights);
    const bool opens = cluster == draw.n_clusters();
    if (opens) {
      model.write_hyperparameters(draw.hyperparameters);
      model.component->draw(model.statistics[0], random, model.parameters[0]);
      model.component->to_form(model.parameters[0], fresh.data());
    }
    model.component->draw_row(opens ? fresh.data() : draw.forms[cluster], random, cells.data());
    for (int j = 0; j < n_columns(); j++) sample.cells.push_back(cells[j * kBlock]);
    sample.draws.push_back(t);
    sample.clusters.push_back(opens ? -1 : cluster);
  }
  return sample;
}

}  // namespace stickmix

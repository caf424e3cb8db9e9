#include "samplers/predictive.hpp"

#include <numeric>

namespace stickmix {
namespace {

Vector normalised_logs(Vector weights) {
  const double total = std::accumulate(weights.begin(), weights.end(), 0.0);
  for (double& weight : weights) weight = std::log(weight / total);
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
  for (const double weight : weights) drawn.push_back(random_.gamma(weight));

  model_.resize(count + 1);
  const Component& component = *model_.component;
  component.draw(model_.statistics[count], random_, model_.parameters[count]);
  Vector prior(component.widths().predictive);
  if (component.conjugate()) component.prepare_predictive(model_.statistics[count], prior.data());
  draws_.push_back({model_.parameters, normalised_logs(weights), normalised_logs(drawn), prior,
                    iteration.hyperparameters});
}

// action(block, its first row, worker)
template <class Action>
void Predictive::for_each_block(const Rows& rows, int n_threads, const Poll& poll,
                                Action action) const {
  require(!draws_.empty(), "the chain has no saved iteration to predict from");
  model_.component->check(rows);
  std::vector<Worker> workers(n_threads, {model_.component, {}});
  const auto task = [&](int64_t index, int thread) {
    action(rows.block(index), index * kBlock, workers[thread]);
  };
  parallel_for(rows.n_blocks(), n_threads, task, poll);
}

void Predictive::score(const Draw& draw, const Vector& log_weights, Block rows, Worker& worker) {
  worker.scores.resize(draw.n_clusters());
  for (int k = 0; k < draw.n_clusters(); k++)
    worker.component->log_density(draw.parameters[k], rows,
                                  worker.scores.reset(k, rows.count, log_weights[k]));
}

void Predictive::score_new_cluster(const Draw& draw, double log_weight, Block rows,
                                   Worker& worker) {
  const int option = draw.n_clusters();
  const Component& component = *worker.component;
  worker.scores.resize(option + 1);
  double* out = worker.scores.reset(option, rows.count, log_weight);
  const uint64_t by_draw =
      component.conjugate() ? rows.incomplete_rows(component.n_columns()) : ~uint64_t{0};
  if (component.conjugate())
    component.log_predictive(draw.prior_predictive.data(), rows.part(0, rows.count), {}, out);
  if (!by_draw) return;
  alignas(64) double drawn[kBlock] = {};
  component.log_density(draw.parameters[option], rows, drawn);
  for_each_bit(by_draw, [&](int i) { out[i] = log_weight + drawn[i]; });
}

void Predictive::total_weights(Block rows, Worker& worker, double* totals) {
  worker.scores.exponentiate(worker.component->kernels(), rows.count);
  std::fill_n(totals, kBlock, 1e-300);
  for (int k = 0; k < worker.scores.options(); k++) {
    const double* weights = worker.scores.weights(k);
    for (int i = 0; i < rows.count; i++) totals[i] += weights[i];
  }
}

Vector Predictive::log_densities(const Rows& rows, bool draw_weights, int n_threads,
                                 const Poll& poll) const {
  Vector result(n_draws() * rows.n_rows());
  for_each_block(rows, n_threads, poll, [&](Block block, int64_t first, Worker& worker) {
    for (int t = 0; t < n_draws(); t++) {
      const Vector& log_weights =
          draw_weights ? draws_[t].drawn_log_weights : draws_[t].log_weights;
      score(draws_[t], log_weights, block, worker);
      score_new_cluster(draws_[t], log_weights.back(), block, worker);
      double totals[kBlock], *out = &result[t * rows.n_rows() + first];
      total_weights(block, worker, totals);
      worker.component->kernels().elementary->log(totals, block.count);
      for (int i = 0; i < block.count; i++) out[i] = totals[i] + worker.scores.highest(i);
    }
  });
  return result;
}

Vector Predictive::memberships(const Rows& rows, const std::vector<Vector>& links, int n_groups,
                               int n_threads, const Poll& poll) const {
  require(links.size() == draws_.size() && n_groups > 0,
          "links must have one matrix for each draw");
  for (int t = 0; t < n_draws(); t++)
    require(std::ssize(links[t]) == int64_t{draws_[t].n_clusters()} * n_groups,
            "each matrix of links must be its draw's clusters × the groups");
  std::vector<Vector> log_weights;
  for (int t = 0; t < n_draws(); t++) {
    log_weights.push_back(draws_[t].log_weights);
    for (int k = 0; k < draws_[t].n_clusters(); k++)
      if (std::ranges::max(std::span(links[t]).subspan(k * n_groups, n_groups)) == 0)
        log_weights[t][k] = -INFINITY;
  }
  Vector result(rows.n_rows() * n_groups);
  for_each_block(rows, n_threads, poll, [&](Block block, int64_t first, Worker& worker) {
    Table sums(kBlock, n_groups);
    for (int t = 0; t < n_draws(); t++) {
      score(draws_[t], log_weights[t], block, worker);
      double scales[kBlock];
      total_weights(block, worker, scales);
      for (double& scale : scales) scale = 1 / (scale * n_draws());
      for (int k = 0; k < draws_[t].n_clusters(); k++)
        for (int group = 0; group < n_groups; group++) {
          const double link = links[t][k * n_groups + group], *weights = worker.scores.weights(k);
          if (link == 0) continue;
          for (int i = 0; i < block.count; i++) sums[group][i] += link * weights[i] * scales[i];
        }
    }
    for (int i = 0; i < block.count; i++)
      for (int group = 0; group < n_groups; group++)
        result[(first + i) * n_groups + group] = sums[group][i];
  });
  return result;
}

Vector Predictive::imputations(const Rows& rows, int n_threads, const Poll& poll) const {
  const int d = n_columns();
  Vector result(rows.n_rows() * d);
  for_each_block(rows, n_threads, poll, [&](Block block, int64_t first, Worker& worker) {
    double* out = &result[first * d];
    for (int i = 0; i < block.count; i++)
      for (int j = 0; j < d; j++) out[i * d + j] = block.observed(i, j) ? block(i, j) : 0;
    Buffer cells = block_buffer(d);
    for (int t = 0; block.missing && t < n_draws(); t++) {
      score(draws_[t], draws_[t].log_weights, block, worker);
      double totals[kBlock];
      total_weights(block, worker, totals);
      for (int k = 0; k < draws_[t].n_clusters(); k++) {
        worker.component->impute(draws_[t].parameters[k], block, ~uint64_t{0}, nullptr,
                                 cells.data());
        for (int j = 0; j < d; j++)
          for_each_bit(block.missing[j], [&](int i) {
            out[i * d + j] +=
                cells[j * kBlock + i] * worker.scores.weights(k)[i] / totals[i] / n_draws();
          });
      }
    }
  });
  return result;
}

// A new row is one with every cell missing.
Predictive::Sample Predictive::sample(int64_t count, uint64_t seed, const Poll& poll) const {
  require(!draws_.empty(), "the chain has no saved iteration to predict from");
  Random random({seed});
  Model model = model_;
  model.resize(0);
  model.resize(1);
  Buffer cells = block_buffer(n_columns());
  const std::vector<uint64_t> missing(n_columns(), 1);
  Sample sample;
  Vector weights;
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
    }
    model.component->impute(opens ? model.parameters[0] : draw.parameters[cluster],
                            {cells.data(), 1, missing.data()}, 1, &random, cells.data());
    for (int j = 0; j < n_columns(); j++) sample.cells.push_back(cells[j * kBlock]);
    sample.draws.push_back(t);
    sample.clusters.push_back(opens ? -1 : cluster);
  }
  return sample;
}

}  // namespace stickmix

// What a chain says about new rows.
#pragma once

#include "samplers/moves/score_table.hpp"
#include "samplers/state.hpp"
#include "support/parallel.hpp"

namespace stickmix {

class Predictive {
 public:
  // `n_rows` is the number of rows that the chain was sampled from.
  Predictive(const Component& component, const Mixing& mixing, int64_t n_rows, uint64_t seed);
  void add(const Iteration& iteration);
  int n_draws() const { return static_cast<int>(draws_.size()); }
  int n_columns() const { return model_.component->n_columns(); }

  // Draws × rows: ln p(row | draw), a new cluster included. The weights are at their expectation,
  // which gives the better mean, or are drawn, which gives the spread between draws.
  Vector log_densities(const Rows& rows, bool draw_weights, int n_threads, const Poll& poll) const;

  // Rows × groups. links[t] is draw t's clusters × groups: the share of each cluster in each group.
  // A cluster with no share in any is left out of the mixture.
  Vector memberships(const Rows& rows, const std::vector<Vector>& links, int n_groups,
                     int n_threads, const Poll& poll) const;

  // Rows × columns, with each missing cell at its expectation within the occupied clusters.
  Vector imputations(const Rows& rows, int n_threads, const Poll& poll) const;

  struct Sample {
    Vector cells;                          // rows × columns
    std::vector<int32_t> draws, clusters;  // a new cluster is −1
  };
  Sample sample(int64_t count, uint64_t seed, const Poll& poll) const;

 private:
  struct Draw {
    // The clusters, then one from the prior. That one stands for a new cluster where the prior
    // predictive has no closed form, which is right on average over the draws.
    Table parameters;
    Vector log_weights, drawn_log_weights;
    Vector prior_predictive, hyperparameters;

    int n_clusters() const { return parameters.size() - 1; }
  };
  struct Worker {
    Owned<Component> component;
    ScoreTable scores;
  };

  template <class Action>
  void for_each_block(const Rows& rows, int n_threads, const Poll& poll, Action action) const;
  static void score(const Draw& draw, const Vector& log_weights, Block rows, Worker& worker);
  static void score_new_cluster(const Draw& draw, double log_weight, Block rows, Worker& worker);
  static void total_weights(Block rows, Worker& worker, double* totals);

  Model model_;
  Random random_;
  std::vector<Draw> draws_;
};

}  // namespace stickmix

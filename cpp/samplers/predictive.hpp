// What a chain says about new rows.
#pragma once

#include "samplers/block_scorer.hpp"
#include "samplers/state.hpp"
#include "support/parallel.hpp"

namespace stickmix {

class Predictive {
 public:
  // `n_rows` is the number of rows that the chain was sampled from.
  Predictive(const Component& component, const Mixing& mixing, int64_t n_rows, uint64_t seed);
  void add(const Iteration& iteration);
  int n_draws() const { return static_cast<int>(draws_.size()); }
  int n_columns() const { return model_.component->n_observed(); }

  // Draws × rows: ln p(row | draw), a new cluster included. The weights are at their expectation,
  // which gives the better mean, or are drawn, which gives the spread between draws.
  Vector log_densities(const Rows& rows, bool draw_weights, int n_threads, const Poll& poll) const;

  // Rows × groups. links[t] is draw t's clusters × groups: the share of each cluster in each group.
  // A cluster with no share in any is left out of the mixture.
  // The choice leaves noise out, so a stray row goes to its nearest cluster.
  Vector memberships(const Rows& rows, const std::vector<Vector>& links, int n_groups,
                     int n_threads, const Poll& poll) const;
  // For each row, the probability that it is noise and of no occupied cluster.
  Vector noise_probabilities(const Rows& rows, int n_threads, const Poll& poll) const;
  // Both in one pass, and both without the clusters that the links leave out.
  std::pair<Vector, Vector> memberships_and_noise(const Rows& rows,
                                                  const std::vector<Vector>& links, int n_groups,
                                                  int n_threads, const Poll& poll) const;

  // Draws × rows: each row's cluster, drawn from its probabilities with noise left out. With no
  // seed, its likeliest.
  std::vector<int32_t> allocations(const Rows& rows, std::optional<uint64_t> seed, int n_threads,
                                   const Poll& poll) const;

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
    Table forms;
    Vector log_weights, drawn_log_weights;
    Vector prior_predictive, hyperparameters;

    int n_clusters() const { return forms.size() - 1; }
  };

  template <class Action>
  void for_each_block(const Rows& rows, bool with_noise, int n_threads, const Poll& poll,
                      Action action) const;
  void score_new_cluster(const Draw& draw, double log_weight, BlockScorer& scorer) const;
  std::vector<Vector> linked_log_weights(const std::vector<Vector>& links, int n_groups) const;
  // With no groups, the links are not read.
  std::pair<Vector, Vector> assign(const Rows& rows, const std::vector<Vector>& log_weights,
                                   const std::vector<Vector>& links, int n_groups, bool with_noise,
                                   int n_threads, const Poll& poll) const;

  Model model_;
  Random random_;
  std::vector<Draw> draws_;
};

}  // namespace stickmix

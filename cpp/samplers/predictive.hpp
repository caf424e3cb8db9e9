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

  // For the chain's own rows, with their labels in one draw: ln p(row | all the other rows' labels,
  // and their clusters' parameters). The harmonic mean over the draws is p(row | the other rows).
  Vector left_out_log_densities(const Rows& rows, int draw, std::span<const int32_t> labels,
                                int n_threads, const Poll& poll) const;

  struct LinkedDraw {
    struct Link {
      int cluster, group;
      double share;
    };
    int index;
    Vector log_weights;
    std::vector<Link> links;
  };
  struct Grouping {
    std::vector<LinkedDraw> draws;  // in the order that rows are shown them
    int n_groups;
  };
  // links[t] is draw t's clusters × groups: the share of each cluster in each group. A cluster with
  // no share in any is left out of the mixture.
  Grouping grouping(const std::vector<std::span<const double>>& links, int n_groups) const;

  struct Assignment {
    Vector shares, noise;  // rows × groups, and for each row
  };
  // The shares leave noise out, so a stray row goes to its nearest cluster. A row that
  // `first_draws` leave in no doubt is not shown the rest. Without them, every row is shown every
  // draw, and no cluster is skipped that could be noticed.
  Assignment assign(const Rows& rows, const Grouping& grouping, std::optional<int> first_draws,
                    int n_threads, const Poll& poll) const;
  // For each row, the probability that it is noise and of no occupied cluster.
  Vector noise_probabilities(const Rows& rows, int n_threads, const Poll& poll) const;

  // Draws × rows: each row's cluster, drawn from its probabilities with noise left out. With no
  // seed, its likeliest.
  std::vector<int32_t> allocations(const Rows& rows, std::optional<uint64_t> seed, int n_threads,
                                   const Poll& poll) const;

  // Rows × columns, with each missing cell at its expectation within the occupied clusters, or
  // within the row's likeliest.
  Vector imputations(const Rows& rows, bool in_likeliest, int n_threads, const Poll& poll) const;

  struct Sample {
    Vector cells;                          // rows × columns
    std::vector<int32_t> draws, clusters;  // a new cluster is −1
  };
  Sample sample(int64_t count, uint64_t seed, const Poll& poll) const;
  // Rows × columns, all from one mixture that is drawn given one draw.
  Vector replicate(int draw, int64_t count, uint64_t seed, const Poll& poll) const;

 private:
  struct Draw {
    // The clusters, then one from the prior. That one stands for a new cluster where the prior
    // predictive has no closed form, which is right on average over the draws.
    Table forms;
    Vector log_weights, drawn_log_weights;
    Vector prior_predictive, hyperparameters;
    std::vector<int64_t> sizes;
    std::optional<Envelopes> envelopes;

    int n_clusters() const { return forms.size() - 1; }
    void score(BlockScorer& scorer, const Vector& log_shares) const {
      scorer.score(forms, n_clusters(), log_shares, envelopes);
    }
  };

  // One for each thread, once the rows have been checked.
  std::vector<BlockScorer> scorers_for(const Rows& rows, bool with_noise, Margins margins,
                                       int n_threads) const;
  // action(scorer, the block's first row)
  void for_each_block(const Rows& rows, bool with_noise, Margins margins, int n_threads,
                      const Poll& poll,
                      const std::function<void(BlockScorer&, int64_t)>& action) const;
  void score_new_cluster(const Draw& draw, double log_weight, BlockScorer& scorer) const;
  // To the sums, at the rows' places there.
  void add_draws(std::span<const LinkedDraw> draws, const Rows& rows,
                 std::span<const int32_t> places, Margins margins, Assignment& sums, int n_threads,
                 const Poll& poll) const;

  // With a draw's hyperparameters, for the rows that the chain was sampled from.
  Model model_of(const Draw& draw) const;

  Model model_;
  Random random_;
  std::vector<Draw> draws_;
};

}  // namespace stickmix

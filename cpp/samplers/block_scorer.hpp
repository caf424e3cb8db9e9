// Scores one block of observed rows under the clusters of one draw after another.
#pragma once

#include "components/component.hpp"
#include "samplers/moves/score_table.hpp"
#include "samplers/moves/shortlist.hpp"
#include "support/owned.hpp"

namespace stickmix {

// Where a density is costly, a cluster is skipped for the rows that it is sure to give so many nats
// less than their best score.
struct Margins {
  double usual, least;
};
constexpr Margins kForDensities{20, 13}, kForChoices{10, 7};

class BlockScorer {
 public:
  BlockScorer(const Component& component, bool with_noise, Margins margins)
      : component_(component),
        with_noise_(with_noise && !component.noise_parts().empty()),
        margins_(margins) {}

  void observe(Block rows);
  Block rows() const { return rows_; }
  const Component& component() const { return *component_; }
  // The first `count` forms, under these weights, which sum to at most 1. With their envelopes, the
  // options may be only some of them.
  void score(const Table& forms, int count, const Vector& log_weights,
             const std::optional<Envelopes>& envelopes = {});
  int cluster_of(int option) const { return listed_ ? (*listed_)[option] : option; }
  // −1 for one that was left out.
  int option_of(int cluster) const { return listed_ ? options_[cluster] : cluster; }
  // With no cluster skipped.
  void score_all(const Table& forms, int count, const Vector& log_weights);
  // One more option, which the caller is to score.
  Scores add_option(double log_weight);

  // The scores without the noise term, and with it if that was asked for.
  ScoreTable& clean() { return clean_; }
  ScoreTable& total() { return with_noise_ ? total_ : clean_; }
  // Exponentiates one of those, and gives each row's sum.
  void sum(ScoreTable& table, double* sums) const;
  // Adds each row's, given the sums of the clean scores.
  void add_noise_probabilities(const double* clean_sums, double* out);

 private:
  Scores reset(int option, double log_weight);
  void score_listed(const Table& forms, const Vector& log_weights, const Envelopes& envelopes);
  void score_above_floor(const Table& forms, int count, const Vector& log_weights, uint64_t rows);

  Owned<Component> component_;
  bool with_noise_, screens_ = false;
  Margins margins_;
  Block rows_{};
  ScoreTable clean_, total_;
  Shortlist shortlist_;
  std::optional<std::vector<int32_t>> listed_;
  std::vector<int32_t> options_;
  Vector weights_;
  Vector best_ = Vector(kBlock), floor_ = Vector(kBlock);
};

}  // namespace stickmix

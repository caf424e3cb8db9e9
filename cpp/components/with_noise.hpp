// Gaussian clusters beside rows that belong nowhere: x ~ (1 − e) N(μ, Σ) + e f0(x), with f0 a fixed
// Background and e the share of noise (the noise component of Banfield and Raftery 1993).
//
// The latent variable is a row's noise indicator. A noise row keeps a label, but its density is the
// same in every cluster: given the indicators, a cluster is the Gaussian one of its other rows.
//
// With a restraint c, a learned e has the prior Beta(a, b + c n) for n rows. A flat f0 fits flat
// clusters better than a Gaussian does, and under a fixed prior enough rows would all become noise.
#pragma once

#include "components/background.hpp"
#include "components/gaussian.hpp"
#include "components/wrapper.hpp"

namespace stickmix {

// Completed row: the cells, then the indicator. Statistics: n, the noise rows, their Σ ln f0, then
// the Gaussian's of the others. Form: the Gaussian's, then ln e and ln (1 − e).
class WithNoise : public Cloneable<WithNoise, Wrapper>, public NoiseIndicators {
 public:
  WithNoise(const Component& gaussian, Background background, Share share, double restraint = 0);

  std::string name() const override { return "WithNoise"; }
  void log_density(const double* parameters, Block rows, double* out) const override;
  void impute(const double* parameters, Block rows, uint64_t chosen, Random* random,
              double* cells) const override;
  void add_rows(Block rows, double* statistics) const override;
  double log_joint(const Members& members, const double* statistics,
                   const double* parameters) const override;
  void score_auxiliaries(Block rows, uint64_t key, double* out) const override;
  void log_predictive(const double* predictive, Block rows, Membership members,
                      double* out) const override;
  void move_row(Block row, double sign, double* statistics, double* predictive) const override;
  void visit_hyperparameters(const HyperparameterVisitor& visit) override;
  void update_base(Records statistics, Records parameters, Random& random) override;
  double log_hyperprior() const override;

  void complete(Block observed, Random& random, Completion out) const override;
  void redraw(const double* parameters, const Members& observed, Block rows, Random& random,
              double* cells) const override;
  std::vector<NoisePart> noise_parts() const override { return {{this}}; }
  const NoiseIndicators* noise() const override { return this; }
  const GaussianCells* gaussian() const override { return inner_->gaussian(); }
  void censor(const std::vector<int>& columns) override;
  void to_form(const double* parameters, double* form) const override;
  bool observe(Block rows) override;
  void log_observed(const double* form, Scores out) const override;
  void expect(const double* form, double* cells) const override;
  void draw_row(const double* form, Random& random, double* cells) const override;

  const Background& background() const override { return background_; }
  uint64_t noise_rows(Block rows) const override {
    return kernels().elementary->nonzero(rows.values + d_ * kBlock, rows.count);
  }
  const double* log_shares(const double* form) const override {
    return form + inner_->widths().form;
  }
  double log_indicators(double n_rows, double n_noise) const override;

 private:
  static constexpr int kOwnStatistics = 3;

  // Calls score(), and undoes what it added for the noise rows.
  template <class Score>
  void score_others(Block rows, double* out, Score score) const;
  void add_noise_row(Block rows, int row, double sign, double* statistics) const;
  void draw_missing(Block rows, uint64_t chosen, Random* random, double* cells) const;

  int d_;
  Background background_;
  Share share_;
  double restraint_;
  std::vector<int> upper_columns_;
  Vector observed_background_ = Vector(kBlock);
  mutable Buffer others_;
};

inline std::unique_ptr<Component> make_with_noise(const Arguments& given) {
  return std::make_unique<WithNoise>(
      *given.get<const Component*>("component"),
      Background(given.get<Vector>("low"), given.get<Vector>("high")), given.get<Share>("share"),
      given.get<double>("restraint"));
}

}  // namespace stickmix

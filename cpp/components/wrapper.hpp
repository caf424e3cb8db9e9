// A component that adds latent variables to another. It passes on whatever it does not override.
#pragma once

#include "components/factory.hpp"
#include "support/owned.hpp"

namespace stickmix {

class Wrapper : public Component {
 public:
  void log_density(const double* parameters, Block rows, double* out) const override {
    inner_->log_density(parameters, rows, out);
  }
  void impute(const double* parameters, Block rows, uint64_t chosen, Random* random,
              double* cells) const override {
    inner_->impute(parameters, rows, chosen, random, cells);
  }
  Layout layout() const override { return inner_->layout(); }
  void to_values(const double* parameters, double* values) const override {
    inner_->to_values(parameters, values);
  }
  void from_values(const double* values, double* parameters) const override {
    inner_->from_values(values, parameters);
  }
  void add_rows(Block rows, double* statistics) const override {
    inner_->add_rows(rows, statistics);
  }
  void draw(const double* statistics, Random& random, double* parameters) const override {
    inner_->draw(statistics + inner_at_, random, parameters);
  }
  double log_joint(const Members& members, const double* statistics,
                   const double* parameters) const override {
    return inner_->log_joint(members, statistics + inner_at_, parameters);
  }
  void score_auxiliaries(Block rows, uint64_t key, double* out) const override {
    inner_->score_auxiliaries(rows, key, out);
  }
  double log_auxiliary_weight(const double* parameters) const override {
    return inner_->log_auxiliary_weight(parameters);
  }
  double log_marginal(const double* statistics) const override {
    return inner_->log_marginal(statistics + inner_at_);
  }
  void prepare_predictive(const double* statistics, double* predictive) const override {
    inner_->prepare_predictive(statistics + inner_at_, predictive);
  }
  void log_predictive(const double* predictive, Block rows, Membership members,
                      double* out) const override {
    inner_->log_predictive(predictive, rows, members, out);
  }
  void move_row(Block row, double sign, double* statistics, double* predictive) const override {
    inner_->move_row(row, sign, statistics, predictive);
  }
  void visit_hyperparameters(const HyperparameterVisitor& visit) override {
    inner_->visit_hyperparameters(visit);
  }
  void base_changed() override { inner_->base_changed(); }
  void update_base(Records statistics, Records parameters, Random& random) override {
    inner_->update_base(statistics.from(inner_at_), parameters, random);
  }
  bool base_update_redraws() const override { return inner_->base_update_redraws(); }
  double log_hyperprior() const override { return inner_->log_hyperprior(); }

  bool has_latent() const override { return true; }
  const NoiseIndicators* noise() const override { return inner_->noise(); }
  std::vector<NoisePart> noise_parts() const override { return inner_->noise_parts(); }
  void to_form(const double* parameters, double* form) const override {
    inner_->to_form(parameters, form);
  }

 protected:
  // The inner component's statistics begin at `inner_at`.
  explicit Wrapper(const Component& inner, int inner_at = 0) : inner_(inner), inner_at_(inner_at) {}

  Owned<Component> inner_;
  int inner_at_;
};

}  // namespace stickmix

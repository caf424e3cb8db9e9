// What one cluster looks like: a likelihood, and the prior (base measure) on its parameters.
#pragma once

#include <memory>
#include <string>

#include "components/capabilities.hpp"

namespace stickmix {

class Component;

// A component with noise, and where its completed columns and its statistics begin within another.
struct NoisePart {
  const Component* component;
  int column = 0, statistics = 0;
};

// It has the capabilities that every sampler needs, with defaults that serve a component without
// latent variables. It keeps scratch space: each thread uses its own clone.
class Component : public Likelihood,
                  public NamedParameters,
                  public ParameterDraws,
                  public Conjugacy,
                  public Hyperprior,
                  public LatentVariables,
                  public Prediction {
 public:
  struct Widths {
    int columns = 0, statistics = 0, parameters = 0, predictive = 0;
    int observed = 0;  // the columns before completion; by default, `columns`
    int form = 0;      // see to_form; by default, `parameters`
  };

  virtual std::unique_ptr<Component> clone() const = 0;
  virtual std::string name() const = 0;
  const Widths& widths() const { return widths_; }
  int n_columns() const { return widths_.columns; }
  int n_observed() const { return widths_.observed; }
  const Kernels& kernels() const { return kernels_; }
  // Refuses observed rows of the wrong width, and cells outside the support.
  void check(const Rows& rows) const;
  // The cluster's term in the log posterior.
  virtual double log_joint(const Members& /*members*/, const double* statistics,
                           const double* /*parameters*/) const {
    return log_marginal(statistics);
  }

  // The capabilities that only some have, or null.
  virtual const GaussianCells* gaussian() const { return nullptr; }
  virtual const NoiseIndicators* noise() const { return nullptr; }
  // Tells a Gaussian one that the rows to predict end with these columns' upper bounds.
  virtual void censor(const std::vector<int>& /*columns*/) {}
  virtual bool has_parts() const { return false; }
  virtual std::vector<NoisePart> noise_parts() const;
  virtual std::vector<Measurement> measurements() const { return {}; }
  // The completed columns that do not say where a row lies, and so give a start no distances.
  virtual std::vector<int> side_columns() const { return {}; }

  // For a component that is not conjugate: a conjugate one that finds much the same clusters in
  // these rows, to search for a start with. Without one, the search cannot merge clusters.
  virtual std::unique_ptr<Component> stand_in(const Members& /*rows*/) const { return nullptr; }

  // Whether a call costs far more than a row in it, and may throw.
  virtual bool interpreted() const { return false; }

  double log_marginal(const double* statistics) const override;
  void prepare_predictive(const double* statistics, double* predictive) const override;
  void log_predictive(const double* predictive, Block rows, Membership members,
                      double* out) const override;
  void move_row(Block row, double sign, double* statistics, double* predictive) const override;
  void complete(Block observed, Random& random, Completion out) const override;
  void to_form(const double* parameters, double* form) const override;
  bool observe(Block rows) override;
  void log_observed(const double* form, Scores out) const override;
  void expect(const double* form, double* cells) const override;
  void draw_row(const double* form, Random& random, double* cells) const override;

 protected:
  void set_widths(Widths widths);
  Block observed() const { return observed_; }

 private:
  Kernels kernels_;
  Widths widths_;
  Block observed_{};
  mutable Vector row_statistics_;
  mutable std::vector<uint64_t> all_missing_;
};

// Gives a concrete component its clone().
template <class Derived, class Base = Component>
class Cloneable : public Base {  // NOLINT(bugprone-crtp-constructor-accessibility)
 public:
  std::unique_ptr<Component> clone() const override {
    return std::make_unique<Derived>(static_cast<const Derived&>(*this));
  }

 protected:
  using Base::Base;
};

}  // namespace stickmix

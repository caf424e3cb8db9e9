// What one cluster looks like: a likelihood, and the prior (base measure) on its parameters.
#pragma once

#include <memory>
#include <span>
#include <string>

#include "chain/records.hpp"
#include "components/rows.hpp"
#include "math/hyperparameters.hpp"
#include "math/random.hpp"

namespace stickmix {

// The rows of a block that a cluster's statistics already include.
using Membership = stickmix_members;

// One cluster's rows, for components whose statistics do not suffice.
struct Members {
  const Rows* rows = nullptr;
  std::span<const int32_t> indices;
  std::span<const int> columns;  // the component's columns within the rows; empty for all

  double operator()(int32_t row, int column) const {
    return (*rows)(row, columns.empty() ? column : columns[column]);
  }
  bool observed(int32_t row, int column) const {
    return rows->observed(row, columns.empty() ? column : columns[column]);
  }
};

// A view of all the clusters' records.
struct Records {
  double* first;
  int stride, count;

  double* operator[](int cluster) const { return first + static_cast<size_t>(cluster) * stride; }
  Records from(int offset) const { return {first + offset, stride, count}; }
};

inline Records records_of(Table& table) { return {table[0], table.width(), table.size()}; }

// Where a prediction adds the rows' log densities.
struct Scores {
  double* clean;            // of the row and of its not being noise
  double* total = nullptr;  // of the row, noise included; null if that is not wanted
  // If given: a row whose `clean` is sure to end below this may be left at any value below it.
  const double* floor = nullptr;

  void add(const double* logs, int count) const {
    for (int i = 0; i < count; i++) clean[i] += logs[i];
    for (int i = 0; total && i < count; i++) total[i] += logs[i];
  }
};

class Gaussian;
class WithNoise;

// A WithNoise within a component, and where its completed columns and its statistics begin.
struct NoisePart {
  const WithNoise* noise;
  int column = 0, statistics = 0;
};

// A cluster is three runs of numbers, which the samplers own and the component interprets:
//   statistics  sums over its rows, starting with their count, so that they add when clusters merge
//   parameters  in the form that scores quickest
//   predictive  what scoring needs once the parameters are integrated out
// Functions with an `out` add to it, so that a product of components is a sequence of calls.
// A component keeps scratch space: each thread uses its own clone.
//
// A component may give each row latent variables. The samplers then see only completed rows, which
// hold them as further cells. A completed row's density may leave out any factor that is the same
// in every cluster, provided that log_joint puts it back.
class Component {
 public:
  struct Widths {
    int columns = 0, statistics = 0, parameters = 0, predictive = 0;
    int observed = 0;  // the columns before completion; by default, `columns`
    int form = 0;      // see to_form; by default, `parameters`
  };

  virtual ~Component() = default;
  virtual std::unique_ptr<Component> clone() const = 0;
  virtual std::string name() const = 0;
  const Widths& widths() const { return widths_; }
  int n_columns() const { return widths_.columns; }
  int n_observed() const { return widths_.observed; }
  const Kernels& kernels() const { return kernels_; }
  // Refuses observed rows of the wrong width, and cells outside the support.
  void check(const Rows& rows) const;
  virtual void check_cells(Block /*rows*/) const {}

  // The likelihood. Missing cells are integrated out.
  virtual void log_density(const double* parameters, Block rows, double* out) const = 0;
  // Writes the missing cells of the chosen rows into `cells`, a block: draws given the observed
  // cells, or without a stream their expected (for categories, likeliest) values.
  virtual void impute(const double* parameters, Block rows, uint64_t chosen, Random* random,
                      double* cells) const = 0;

  // The parameters as users see them.
  virtual Layout layout() const = 0;
  virtual void to_values(const double* parameters, double* values) const = 0;
  virtual void from_values(const double* values, double* parameters) const = 0;

  virtual void add_rows(Block rows, double* statistics) const = 0;
  // Adds each row to its label's statistics, if that beats gathering each cluster's rows first.
  virtual bool add_by_label(Block /*rows*/, const int32_t* /*labels*/,
                            Records /*statistics*/) const {
    return false;
  }
  // A draw from the posterior; with empty statistics, from the prior. A component that is not
  // conjugate draws from the prior, and may use the statistics only to pick a starting point.
  virtual void draw(const double* statistics, Random& random, double* parameters) const = 0;
  // Any move that leaves the posterior of the parameters invariant.
  virtual void update(const Members& /*members*/, const double* statistics, Random& random,
                      double* parameters) const {
    draw(statistics, random, parameters);
  }
  // The cluster's term in the log posterior.
  virtual double log_joint(const Members& /*members*/, const double* statistics,
                           const double* /*parameters*/) const {
    return log_marginal(statistics);
  }

  // Algorithm 8: each row's log density under an auxiliary of its own, drawn from the prior.
  // The key names those draws.
  virtual void score_auxiliaries(Block rows, uint64_t key, double* out) const = 0;
  // The parameters of the auxiliary that a row chose. update() follows at once, and for a conjugate
  // component that forgets them, so it need never build them.
  virtual void draw_auxiliary(int /*row*/, uint64_t /*key*/, double* /*parameters*/) const {}
  // ln (prior / proposal), where auxiliaries come from another law than the prior.
  virtual double log_auxiliary_weight(const double* /*parameters*/) const { return 0; }

  // For a component that is not conjugate: a conjugate one that finds much the same clusters in
  // these rows, to search for a start with. Without one, the search cannot merge clusters.
  virtual std::unique_ptr<Component> stand_in(const Members& /*rows*/) const { return nullptr; }

  // Whether a call costs far more than a row in it, and may throw.
  virtual bool interpreted() const { return false; }

  // The rest needs a conjugate prior.
  virtual bool conjugate() const { return true; }
  virtual double log_marginal(const double* statistics) const;
  virtual void prepare_predictive(const double* statistics, double* predictive) const;
  // The density of each row given the cluster's other rows.
  virtual void log_predictive(const double* predictive, Block rows, Membership members,
                              double* out) const;
  // Adds (sign 1) or removes (sign −1) one row.
  virtual void move_row(Block row, double sign, double* statistics, double* predictive) const;

  // Hyperparameters of the base measure that are learned.
  virtual void visit_hyperparameters(const HyperparameterVisitor& /*visit*/) {}
  // Called after a visitor has written to them.
  virtual void base_changed() {}
  // A move on them and the clusters' parameters that leaves their joint posterior invariant.
  virtual void update_base(Records /*statistics*/, Records /*parameters*/, Random& /*random*/) {}
  // Whether that move ends by drawing all the parameters anew, so that `update` need not follow.
  virtual bool base_update_redraws() const { return false; }
  virtual double log_hyperprior() const { return 0; }

  // Latent variables.
  virtual bool has_latent() const { return false; }
  // Writes the completed rows, with the latent cells at any values that are possible.
  virtual void complete(Block observed, Random& random, Completion out) const;
  // A move on the latent cells of some of one cluster's rows that leaves their conditional law
  // invariant. It may move their imputed cells too. `cells` is the block's own values.
  virtual void redraw(const double* /*parameters*/, const Members& /*observed*/, Block /*rows*/,
                      Random& /*random*/, double* /*cells*/) const {}
  virtual std::vector<NoisePart> noise_parts() const { return {}; }
  // The Gaussian whose rows these are, noise apart, if they are. Its parameters are this one's.
  virtual const Gaussian* gaussian() const { return nullptr; }
  // Tells such a component that the rows to predict end with these columns' upper bounds.
  virtual void censor(const std::vector<int>& /*columns*/) {}

  // Predictions, which take observed rows with the latent variables integrated out. A form holds
  // all that they need of one cluster, the hyperparameters included. The defaults serve any
  // component without latent variables.
  virtual void to_form(const double* parameters, double* form) const;
  // Takes the block that the next two refer to. Returns whether a floor would save work on it.
  virtual bool observe(Block rows);
  virtual void log_observed(const double* form, Scores out) const;
  // Writes the missing cells' expected values into a block. There must be some.
  virtual void expect(const double* form, double* cells) const;
  // Writes row 0 of a block.
  virtual void draw_row(const double* form, Random& random, double* cells) const;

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

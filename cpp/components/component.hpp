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

// A cluster is three runs of numbers, which the samplers own and the component interprets:
//   statistics  sums over its rows, starting with their count, so that they add when clusters merge
//   parameters  in the form that scores quickest
//   predictive  what scoring needs once the parameters are integrated out
// Functions with an `out` add to it, so that a product of components is a sequence of calls.
// A component keeps scratch space: each thread uses its own clone.
class Component {
 public:
  struct Widths {
    int columns = 0, statistics = 0, parameters = 0, predictive = 0;
  };

  virtual ~Component() = default;
  virtual std::unique_ptr<Component> clone() const = 0;
  virtual std::string name() const = 0;
  const Widths& widths() const { return widths_; }
  int n_columns() const { return widths_.columns; }
  const Kernels& kernels() const { return kernels_; }
  // Refuses rows of the wrong width, and cells outside the support.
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
  virtual double log_hyperprior() const { return 0; }

 protected:
  void set_widths(Widths widths);

 private:
  Kernels kernels_;
  Widths widths_;
  mutable Vector row_statistics_;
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

// What a component can do, in parts. A Component is made of those that every one has.
//
// A cluster is three runs of numbers, which the samplers own and the component interprets:
//   statistics  sums over its rows, starting with their count, so that they add when clusters merge
//   parameters  in the form that scores quickest
//   predictive  what scoring needs once the parameters are integrated out
// Functions with an `out` add to it, so that a product of components is a sequence of calls.
#pragma once

#include <optional>
#include <span>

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
  Records every(int step) const { return {first, stride * step, (count + step - 1) / step}; }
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

// Three columns of the completed rows: value ~ N(true_value, deviation²).
struct Measurement {
  int true_value, value, deviation;
};

// The law of a cluster's rows, given its parameters.
class Likelihood {
 public:
  virtual ~Likelihood() = default;
  // Refuses cells outside the support.
  virtual void check_cells(Block /*rows*/) const {}
  // Missing cells are integrated out.
  virtual void log_density(const double* parameters, Block rows, double* out) const = 0;
  // Writes the missing cells of the chosen rows into `cells`, a block: draws given the observed
  // cells, or without a stream their expected (for categories, likeliest) values.
  virtual void impute(const double* parameters, Block rows, uint64_t chosen, Random* random,
                      double* cells) const = 0;
  virtual void add_rows(Block rows, double* statistics) const = 0;
  // Adds each row to its label's statistics, if that beats gathering each cluster's rows first.
  virtual bool add_by_label(Block /*rows*/, const int32_t* /*labels*/,
                            Records /*statistics*/) const {
    return false;
  }
};

// The parameters as users see them, and as a chain stores them.
class NamedParameters {
 public:
  virtual ~NamedParameters() = default;
  virtual Layout layout() const = 0;
  virtual void to_values(const double* parameters, double* values) const = 0;
  virtual void from_values(const double* values, double* parameters) const = 0;
};

// Draws of one cluster's parameters.
class ParameterDraws {
 public:
  virtual ~ParameterDraws() = default;
  // A draw from the posterior; with empty statistics, from the prior. A component that is not
  // conjugate draws from the prior, and may use the statistics only to pick a starting point.
  virtual void draw(const double* statistics, Random& random, double* parameters) const = 0;
  // Any move that leaves the posterior of the parameters invariant.
  virtual void update(const Members& /*members*/, const double* statistics, Random& random,
                      double* parameters) const {
    draw(statistics, random, parameters);
  }
  // Algorithm 8: each row's log density under an auxiliary of its own, drawn from the prior.
  // The key names those draws.
  virtual void score_auxiliaries(Block rows, uint64_t key, double* out) const = 0;
  // The parameters of the auxiliary that a row chose. update() follows at once, and for a conjugate
  // component that forgets them, so it need never build them.
  virtual void draw_auxiliary(int /*row*/, uint64_t /*key*/, double* /*parameters*/) const {}
  // ln (prior / proposal), where auxiliaries come from another law than the prior.
  virtual double log_auxiliary_weight(const double* /*parameters*/) const { return 0; }
};

// The parameters integrated out. The others may be called only if `conjugate` says so.
class Conjugacy {
 public:
  virtual ~Conjugacy() = default;
  virtual bool conjugate() const { return true; }
  virtual double log_marginal(const double* statistics) const = 0;
  virtual void prepare_predictive(const double* statistics, double* predictive) const = 0;
  // The density of each row given the cluster's other rows.
  virtual void log_predictive(const double* predictive, Block rows, Membership members,
                              double* out) const = 0;
  // Adds (sign 1) or removes (sign −1) one row.
  virtual void move_row(Block row, double sign, double* statistics, double* predictive) const = 0;
};

// Hyperparameters of the base measure that are learned.
class Hyperprior {
 public:
  virtual ~Hyperprior() = default;
  virtual void visit_hyperparameters(const HyperparameterVisitor& /*visit*/) {}
  // Called after a visitor has written to them.
  virtual void base_changed() {}
  // A move on them and the clusters' parameters that leaves their joint posterior invariant.
  virtual void update_base(Records /*statistics*/, Records /*parameters*/, Random& /*random*/) {}
  // Whether that move ends by drawing all the parameters anew, so that `update` need not follow.
  virtual bool base_update_redraws() const { return false; }
  virtual double log_hyperprior() const { return 0; }
};

// A component may give each row latent variables. The samplers then see only completed rows, which
// hold them as further cells. A completed row's density may leave out any factor that is the same
// in every cluster, provided that log_joint puts it back.
class LatentVariables {
 public:
  virtual ~LatentVariables() = default;
  virtual bool has_latent() const { return false; }
  // Writes the completed rows, with the latent cells at any values that are possible.
  virtual void complete(Block observed, Random& random, Completion out) const = 0;
  // A move on the latent cells of some of one cluster's rows that leaves their conditional law
  // invariant. It may move their imputed cells too. `cells` is the block's own values.
  virtual void redraw(const double* /*parameters*/, const Members& /*observed*/, Block /*rows*/,
                      Random& /*random*/, double* /*cells*/) const {}
};

// These take observed rows, with the latent variables integrated out. A form holds all that they
// need of one cluster, the hyperparameters included.
class Prediction {
 public:
  virtual ~Prediction() = default;
  virtual void to_form(const double* parameters, double* form) const = 0;
  // Takes the block that the next two refer to. Returns whether a floor would save work on it.
  virtual bool observe(Block rows) = 0;
  virtual void log_observed(const double* form, Scores out) const = 0;
  // Writes the missing cells' expected values into a block. There must be some.
  virtual void expect(const double* form, double* cells) const = 0;
  // Writes row 0 of a block.
  virtual void draw_row(const double* form, Random& random, double* cells) const = 0;
};

// With h = slope × the ellipsoid's q, a log density is at most peak − h / (1 + tail × h).
struct Envelope {
  stickmix_ellipsoid shape;
  double peak, slope, tail;
};

// Of a component whose rows, noise apart, are Gaussian. Its parameters are a normalising constant,
// the mean and a whitening.
class GaussianCells {
 public:
  virtual ~GaussianCells() = default;
  // From a centre that is followed by a whitening.
  virtual stickmix_ellipsoid ellipsoid(const double* centre) const = 0;
  // Of log_density, which it equals.
  Envelope envelope(const double* parameters) const {
    return {ellipsoid(parameters + 1), parameters[0], 0.5, 0};
  }
  // Of log_predictive, for rows that are not members.
  virtual std::optional<Envelope> predictive_envelope(const double* /*predictive*/) const {
    return {};
  }
  virtual bool diagonal() const = 0;
  virtual bool has_known_covariance() const { return false; }
  // Where the prior expects a cluster, and how widely it expects it to spread, in each column.
  virtual const Vector& origin() const = 0;
  virtual Vector prior_deviations() const = 0;
};

class Background;

// Of a component that takes some rows for noise. Its second statistic counts them.
class NoiseIndicators {
 public:
  virtual ~NoiseIndicators() = default;
  virtual const Background& background() const = 0;
  virtual uint64_t noise_rows(Block completed) const = 0;
  // Within a form: ln e and ln (1 − e), for the share e of noise.
  virtual const double* log_shares(const double* form) const = 0;
  // The log probability of one choice of noise rows, with e integrated out.
  virtual double log_indicators(double n_rows, double n_noise) const = 0;
  static double n_noise(const double* statistics) { return statistics[1]; }
};

}  // namespace stickmix

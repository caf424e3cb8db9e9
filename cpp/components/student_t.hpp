// Multivariate t clusters (Peel and McLachlan 2000), with a normal–inverse-Wishart prior.
//
// The latent variable is a row's weight: x ~ N(μ, Σ / w), with w ~ Gamma(τ / 2, τ / 2) for τ the
// tail's degrees of freedom. Given the weights the prior is conjugate: a row counts w towards kappa
// and the moments, and 1 towards dof. Densities of completed rows leave out the factor w^(d/2).
#pragma once

#include "components/normal_inverse_wishart.hpp"

namespace stickmix {

// Completed row: the cells, then w. Statistics: n, Σ ln w, then the Gaussian's weighted by w.
// Predictive: ln c for other rows and for members, n, κ_n, then as the Gaussian's.
// Form: the parameters, then τ.
class StudentT : public Cloneable<StudentT, NormalInverseWishart> {
 public:
  StudentT(Positive tail_dof, Centre mean, Positive kappa, Positive dof, ScaleMatrix scale);

  std::string name() const override { return "StudentT"; }
  void log_density(const double* parameters, Block rows, double* out) const override;
  void impute(const double* parameters, Block rows, uint64_t chosen, Random* random,
              double* cells) const override;
  void add_rows(Block rows, double* statistics) const override;
  bool add_by_label(Block /*rows*/, const int32_t* /*labels*/, Records /*sums*/) const override {
    return false;
  }
  void draw(const double* statistics, Random& random, double* parameters) const override;
  double log_joint(const Members& members, const double* statistics,
                   const double* parameters) const override;
  void score_auxiliaries(Block rows, uint64_t key, double* out) const override {
    score_weighted_auxiliaries(rows, weights(rows), key, out);
  }
  double log_marginal(const double* statistics) const override;
  void prepare_predictive(const double* statistics, double* predictive) const override;
  void log_predictive(const double* predictive, Block rows, Membership members,
                      double* out) const override;
  void move_row(Block row, double sign, double* statistics, double* predictive) const override;
  void visit_hyperparameters(const HyperparameterVisitor& visit) override;
  void base_changed() override;
  void update_base(Records statistics, Records parameters, Random& random) override;
  double log_hyperprior() const override;

  bool has_latent() const override { return true; }
  const GaussianCells* gaussian() const override { return nullptr; }
  void complete(Block observed, Random& random, Completion out) const override;
  void redraw(const double* parameters, const Members& observed, Block rows, Random& random,
              double* cells) const override;
  void to_form(const double* parameters, double* form) const override;
  // NOLINTNEXTLINE(bugprone-parent-virtual-call): the Gaussian would prepare a filter in vain
  bool observe(Block rows) override { return Component::observe(rows); }
  void log_observed(const double* form, Scores out) const override;
  void expect(const double* form, double* cells) const override;
  void draw_row(const double* form, Random& random, double* cells) const override;

 private:
  static constexpr int kWeighted = 2;  // where those statistics begin

  const double* weights(Block rows) const { return rows.values + d_ * kBlock; }
  // The rows with their offsets from the mean times √w, which makes them N(μ, Σ).
  Block standardised(const double* parameters, Block rows) const;
  void squared_distances(const double* centre, Block rows, double* out) const;
  void set_predictive_terms(const double* statistics, double* predictive) const;

  Positive tail_dof_;
  Vector zeros_;
  CountCache predictive_constants_;
  mutable Buffer scaled_;
  mutable Vector first_moments_;
};

inline std::unique_ptr<Component> make_student_t(const Arguments& given) {
  return std::make_unique<StudentT>(given.get<Positive>("tail_dof"), given.get<Centre>("mean"),
                                    given.get<Positive>("kappa"), given.get<Positive>("dof"),
                                    given.get<ScaleMatrix>("scale"));
}

}  // namespace stickmix

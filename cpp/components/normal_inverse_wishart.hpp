// Gaussian clusters with free covariances: Σ ~ IW(dof, scale), mean ~ N(centre, Σ / kappa).
#pragma once

#include "components/scaled_gaussian.hpp"
#include "math/variates.hpp"

namespace stickmix {

// A d × d matrix by rows: fixed, or learned under the Wishart prior with this mean and dof.
struct ScaleMatrix {
  ScaleMatrix(Vector fixed) : value(std::move(fixed)) {}
  ScaleMatrix(std::initializer_list<double> fixed) : value(fixed) {}
  ScaleMatrix(Vector mean, double dof) : value(std::move(mean)), prior_dof(dof) {}

  Vector value;
  std::optional<double> prior_dof;
};

class NormalInverseWishart : public Cloneable<NormalInverseWishart, ScaledGaussian> {
 public:
  // A prior given for dof is on dof − (d − 1). If the scale is learned too, its prior is on
  // scale / dof: the covariance that the clusters share as dof grows.
  NormalInverseWishart(Centre mean, Positive kappa, Positive dof, ScaleMatrix scale);

  std::string name() const override { return "NormalInverseWishart"; }
  void draw(const double* statistics, Random& random, double* parameters) const override;
  void score_auxiliaries(Block rows, uint64_t key, double* out) const override {
    score_weighted_auxiliaries(rows, nullptr, key, out);
  }
  double log_marginal(const double* statistics) const override;
  void prepare_predictive(const double* statistics, double* predictive) const override;
  void move_row(Block row, double sign, double* statistics, double* predictive) const override;
  void visit_hyperparameters(const HyperparameterVisitor& visit) override;
  void base_changed() override;
  void update_base(Records statistics, Records parameters, Random& random) override;
  bool base_update_redraws() const override { return excess_dof_prior_.has_value(); }
  double log_hyperprior() const override;
  Vector prior_deviations() const override;

 protected:
  double dof() const { return dof_; }
  double log_det_whitening() const { return log_det_whitening_; }
  void posterior_scale(const double* statistics, double* scale) const;
  void draw_wishart_factor(double dof, Random& random, double* whitening) const;
  // Each row's squared distance is multiplied by its weight, unless `weights` is null.
  void score_weighted_auxiliaries(Block rows, const double* weights, uint64_t key,
                                  double* out) const;

 private:
  void draw_determinants(const double* first, int count, Variates& variates, double* product,
                         double* out) const;
  void complete_predictive(const double* statistics, double* predictive) const;
  double one_column_scale(const double* statistics) const {
    return scale_.value[0] + scatter(statistics, 0);
  }
  void prepare_one_column(const double* statistics, double* predictive) const;
  void set_terms(double count, double* predictive) const;
  double scale_unit() const { return excess_dof_prior_ ? dof_ : 1; }
  void update_scale(Records parameters, Random& random);

  double dof_;
  std::optional<Gamma> excess_dof_prior_;
  ScaleMatrix scale_;
  Vector prior_rate_;       // the inverse of the scale matrix of the scale's prior
  Vector scale_whitening_;  // of the present scale
  double log_det_whitening_ = 0, log_prior_gamma_ = 0;
};

inline std::unique_ptr<Component> make_normal_inverse_wishart(const Arguments& given) {
  return std::make_unique<NormalInverseWishart>(
      given.get<Centre>("mean"), given.get<Positive>("kappa"), given.get<Positive>("dof"),
      given.get<ScaleMatrix>("scale"));
}

}  // namespace stickmix

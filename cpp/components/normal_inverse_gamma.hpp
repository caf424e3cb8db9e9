// Gaussian clusters with independent columns: σ_j² ~ IG(shape, scale_j), mean ~ N(centre, σ² /
// kappa).
#pragma once

#include "components/scaled_gaussian.hpp"

namespace stickmix {

// One positive number a column: fixed, or learned under gamma priors with these means and shape.
struct Scales {
  Scales(Vector fixed) : value(std::move(fixed)) {}
  Scales(std::initializer_list<double> fixed) : value(fixed) {}
  Scales(Vector means, double shape) : value(std::move(means)), prior_shape(shape) {}

  Vector value;
  std::optional<double> prior_shape;
};

class NormalInverseGamma : public Cloneable<NormalInverseGamma, ScaledGaussian> {
 public:
  // If shape and scale are both learned, the scale's prior is on scale / shape. A spherical cluster
  // has one variance for all columns, in the units of their scales: σ_j² = scale_j / Gamma(shape).
  NormalInverseGamma(Centre mean, Positive kappa, Positive shape, Scales scale,
                     bool spherical = false);

  std::string name() const override { return "NormalInverseGamma"; }
  void draw(const double* statistics, Random& random, double* parameters) const override;
  void score_auxiliaries(Block rows, uint64_t key, double* out) const override;
  double log_marginal(const double* statistics) const override;
  void prepare_predictive(const double* statistics, double* predictive) const override;
  void log_predictive(const double* predictive, Block rows, Membership members,
                      double* out) const override;
  void visit_hyperparameters(const HyperparameterVisitor& visit) override;
  void base_changed() override;
  void update_base(Records statistics, Records parameters, Random& random) override;
  double log_hyperprior() const override;
  Vector prior_deviations() const override;

 private:
  // The columns that share each variance.
  int group() const { return spherical_ ? d_ : 1; }
  double posterior_shape(double n) const { return shape_.value + group() * n / 2; }
  void posterior_scales(const double* statistics, double* scales) const;
  double scale_unit() const { return shape_.prior ? shape_.value : 1; }
  void update_scales(Records parameters, Random& random);

  Positive shape_;
  Scales scale_;
  bool spherical_;
  Vector prior_means_;
  double log_scales_ = 0;
};

inline std::unique_ptr<Component> make_normal_inverse_gamma(const Arguments& given) {
  return std::make_unique<NormalInverseGamma>(
      given.get<Centre>("mean"), given.get<Positive>("kappa"), given.get<Positive>("shape"),
      given.get<Scales>("scale"), given.get<double>("spherical") != 0);
}

}  // namespace stickmix

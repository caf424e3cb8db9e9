// Gaussian clusters with one covariance, which is learned: Σ ~ IW(dof, scale), or if it is diagonal
// Σ_jj ~ IG(dof / 2, scale_jj / 2). Given Σ, this is the model with a known covariance.
#pragma once

#include "components/normal_known_covariance.hpp"

namespace stickmix {

class NormalSharedCovariance : public Cloneable<NormalSharedCovariance, NormalKnownCovariance> {
 public:
  NormalSharedCovariance(Centre mean, const Vector& mean_covariance, double dof, Vector scale,
                         bool is_diagonal);

  std::string name() const override { return "NormalSharedCovariance"; }
  void visit_hyperparameters(const HyperparameterVisitor& visit) override;
  void base_changed() override { covariance_changed(); }
  void update_base(Records statistics, Records parameters, Random& random) override;
  double log_hyperprior() const override;

 private:
  void draw_covariance(double dof, Vector scale, Random& random);

  double dof_;
  Vector scale_;
  bool is_diagonal_;
};

inline std::unique_ptr<Component> make_normal_shared_covariance(const Arguments& given) {
  return std::make_unique<NormalSharedCovariance>(
      given.get<Centre>("mean"), given.get<Vector>("mean_covariance"), given.get<double>("dof"),
      given.get<Vector>("scale"), given.get<double>("diagonal") != 0);
}

}  // namespace stickmix

// Gaussian clusters with one known covariance: mean ~ N(centre, mean_covariance).
#pragma once

#include "components/gaussian.hpp"

namespace stickmix {

class NormalKnownCovariance : public Cloneable<NormalKnownCovariance, Gaussian> {
 public:
  // Algorithm 8 draws its auxiliary means from N(centre, proposal_covariance) if that is given,
  // and weights them so that the posterior stays the same.
  NormalKnownCovariance(const Vector& covariance, Centre mean, const Vector& mean_covariance,
                        const Vector& proposal_covariance = {});

  bool has_known_covariance() const override { return true; }
  std::string name() const override { return "NormalKnownCovariance"; }
  void draw(const double* statistics, Random& random, double* parameters) const override;
  void score_auxiliaries(Block rows, uint64_t key, double* out) const override;
  double log_auxiliary_weight(const double* parameters) const override;
  double log_marginal(const double* statistics) const override;
  void prepare_predictive(const double* statistics, double* predictive) const override;
  void log_predictive(const double* predictive, Block rows, Membership members,
                      double* out) const override;
  void update_base(Records statistics, Records parameters, Random& random) override;
  Vector prior_deviations() const override;

 protected:
  Vector& covariance() { return covariance_; }
  // After that has been written to.
  void covariance_changed() { noise_ = Covariance("covariance", covariance_, d_); }
  const Vector& precision() const { return noise_.precision; }
  // Gives a cluster's parameters that covariance.
  void set_covariance_of(double* parameters) const;

 private:
  struct Covariance {
    Covariance(const char* name, const Vector& matrix, int d);
    // ln N(x; 0, this), overwriting x.
    double log_density(double* x, int d) const;

    Vector whitening, precision;
    double log_normaliser;
  };

  int form_width() const { return 1 + d_ + d_ * d_; }
  void posterior_factor(double n, double* factor) const;
  void posterior(const double* statistics, double* factor, double* pull) const;
  double log_weight(const double* offset) const;

  Vector covariance_;
  Covariance noise_, prior_, proposal_;
  bool weighted_;
  mutable Buffer shifted_rows_;
};

inline std::unique_ptr<Component> make_normal_known_covariance(const Arguments& given) {
  return std::make_unique<NormalKnownCovariance>(
      given.get<Vector>("covariance"), given.get<Centre>("mean"),
      given.get<Vector>("mean_covariance"), given.get<Vector>("proposal_covariance"));
}

}  // namespace stickmix

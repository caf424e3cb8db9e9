// Gaussian clusters with an unknown covariance Σ and a mean ~ N(centre, Σ / kappa).
#pragma once

#include "components/gaussian.hpp"
#include "math/special.hpp"

namespace stickmix {

// Rows that lie exactly on a plane would draw a learned scale to 0. So its prior is cut off at this
// share of its mean, and a draw below is refused.
inline constexpr double kLeastScale = 1e-12;

// Predictive: Student terms for other rows and for members, ln det W, then a centre and W, where W
// whitens the posterior's scale.
class ScaledGaussian : public Gaussian {
 public:
  void log_predictive(const double* predictive, Block rows, Membership members,
                      double* out) const override;
  std::optional<Envelope> predictive_envelope(const double* predictive) const final;
  void visit_hyperparameters(const HyperparameterVisitor& visit) override;
  double log_hyperprior() const override;

 protected:
  static constexpr int kLogDeterminant = 6, kForm = 7;

  ScaledGaussian(Centre centre, Positive kappa, Shape shape);

  static const stickmix_student* student_terms(const double* predictive) {
    return reinterpret_cast<const stickmix_student*>(predictive);
  }
  // The centre as seen from the statistics' origin.
  double shift(int column) const { return centre_.value[column] - origin_[column]; }
  // The posterior mean, from the origin.
  double posterior_shift(const double* statistics, int column) const {
    return (kappa_.value * shift(column) + statistics[1 + column]) / (kappa_.value + statistics[0]);
  }
  // What the rows add to a diagonal entry of the scale, for diagonal statistics.
  double scatter(const double* statistics, int column) const {
    const double sum = statistics[1 + d_ + column] + kappa_.value * square(shift(column)) -
                       (kappa_.value + statistics[0]) * square(posterior_shift(statistics, column));
    return std::max(sum, 0.0);
  }
  // Given W in the parameters, draws the mean and completes them.
  void draw_mean(const double* statistics, Random& random, double* parameters) const;

  // Fills in the Student terms. A row's density is c(n) det W (1 + q κ_n / (κ_n + 1))^−power, and
  // a member's comes from the determinant lemma. `log_constant` gives ln c(n) less the term in
  // kappa, and power(n) = power(0) + n × step.
  template <class LogConstant>
  void set_student_terms(double n, double power, double step, LogConstant log_constant,
                         double* predictive) const {
    const auto constant = [&](double count) {
      return log_constant(count) - d_ * std::log1p(1 / (kappa_.value + count)) / 2;
    };
    const double kappa = kappa_.value + n, log_det = predictive[kLogDeterminant];
    predictive[0] = student_constants_(n, constant) + log_det;
    predictive[1] = -(power + n * step);
    predictive[2] = kappa / (kappa + 1);
    if (n < 1) return;
    predictive[3] = student_constants_(n - 1, constant) + log_det;
    predictive[4] = power + (n - 2) * step;
    predictive[5] = -kappa / (kappa_.value + (n - 1));
  }

  // Gibbs updates of the centre and kappa.
  void update_location(Records parameters, Random& random);
  // Updates a learned number with the clusters' parameters integrated out, then draws them anew.
  // set(x) puts the value in place.
  void update_collapsed(const Positive& number, const std::function<void(double)>& set,
                        Records statistics, Records parameters, Random& random);
  void base_changed() override;

  Positive kappa_;
  CountCache marginal_constants_;

 private:
  CountCache student_constants_;
};

}  // namespace stickmix

#include "components/normal_shared_covariance.hpp"

#include "math/dot.hpp"
#include "math/triangular.hpp"

namespace stickmix {

NormalSharedCovariance::NormalSharedCovariance(Centre mean, const Vector& mean_covariance,
                                               double dof, Vector scale, bool is_diagonal)
    : Cloneable(mean_covariance, std::move(mean), mean_covariance),
      dof_(dof),
      scale_(std::move(scale)),
      is_diagonal_(is_diagonal) {
  require_covariance("scale", scale_, d_);
  const int least = is_diagonal ? 0 : d_ - 1;
  require(dof > least && std::isfinite(dof), "dof must be above ", least, ", got ", dof);
  for (int j = 0; j < d_ * d_; j++) {
    require(!is_diagonal || j % (d_ + 1) == 0 || scale_[j] == 0, "scale must be diagonal too");
    covariance()[j] = scale_[j] / dof;
  }
  covariance_changed();
}

void NormalSharedCovariance::visit_hyperparameters(const HyperparameterVisitor& visit) {
  NormalKnownCovariance::visit_hyperparameters(visit);
  const int shape[] = {d_, d_};
  visit("covariance", shape, covariance().data());
}

// Σ | means ~ IW(dof + n, scale + the scatter of the rows about their clusters' means)
void NormalSharedCovariance::update_base(Records statistics, Records parameters, Random& random) {
  NormalKnownCovariance::update_base(statistics, parameters, random);
  Vector scale = scale_;
  double dof = dof_;
  for (int k = 0; k < statistics.count; k++) {
    const double n = statistics[k][0], *sums = statistics[k] + 1, *products = sums + d_;
    const auto mean = [&](int j) { return parameters[k][1 + j] - origin_[j]; };
    dof += n;
    for (int a = 0; a < d_; a++)
      for (int b = 0; b <= a; b++)
        scale[a * d_ + b] += *products++ - mean(a) * sums[b] - (sums[a] - n * mean(a)) * mean(b);
  }
  draw_covariance(dof, std::move(scale), random);
  require(triangular::is_positive_definite(covariance().data(), d_),
          "scale must be on the scale of X, and mean near X: the drawn covariance is out of range");
  covariance_changed();
  for (int k = 0; k < parameters.count; k++) set_covariance_of(parameters[k]);
}

// Bartlett: if W whitens the scale, B W whitens the draw.
void NormalSharedCovariance::draw_covariance(double dof, Vector scale, Random& random) {
  if (is_diagonal_) {
    for (int j = 0; j < d_ * d_; j += d_ + 1) covariance()[j] = scale[j] / random.chi_squared(dof);
    return;
  }
  Vector bartlett(scale.size());
  for (int a = 0; a < d_; a++) {
    for (int b = 0; b < a; b++) bartlett[a * d_ + b] = random.normal();
    bartlett[a * d_ + a] = std::sqrt(random.chi_squared(dof - (d_ - 1 - a)));
  }
  triangular::whiten(scale.data(), d_);
  triangular::multiply(bartlett.data(), scale.data(), d_);
  triangular::invert(scale.data(), d_);
  triangular::outer_square(scale.data(), d_, covariance().data());
  // Under a tiny scale, rounding could leave it singular.
  for (int j = 0; j < d_ * d_; j += d_ + 1) covariance()[j] *= 1 + 1e-15 * d_;
}

double NormalSharedCovariance::log_hyperprior() const {
  Vector factor = precision();
  triangular::cholesky(factor.data(), d_);
  const double power = dof_ + (is_diagonal_ ? 2 : d_ + 1);
  return NormalKnownCovariance::log_hyperprior() + power * log_determinant(factor.data()) -
         dot(scale_.data(), precision().data(), d_ * d_) / 2;
}

}  // namespace stickmix

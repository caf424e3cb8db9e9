#include "mixings/pitman_yor.hpp"

namespace stickmix {
namespace {

double log_discount_prior(double discount) { return 3 * std::log1p(-discount); }

}  // namespace

PitmanYor::PitmanYor(Positive alpha, std::optional<double> discount)
    : alpha_(alpha), discount_(discount.value_or(0.2)), learns_discount_(!discount) {
  require(discount_ >= 0 && discount_ < 1, "discount must be at least 0 and below 1, got ",
          discount_);
  if (learns_discount_ || discount_ == 0) require_positive("alpha", alpha.value);
  require(alpha.value > -discount_ && std::isfinite(alpha.value),
          "alpha must be above minus the discount, got ", alpha.value);
}

double PitmanYor::log_v(int n_clusters) const {
  const double normaliser = log_rising(alpha_.value + 1, n_rows_ - 1);
  if (discount_ == 0) return (n_clusters - 1) * std::log(alpha_.value) - normaliser;
  double sum = 0;
  for (int k = 1; k < n_clusters; k++) sum += std::log(new_weight(k));
  return sum - normaliser;
}

// The jumps of a generalised gamma process up to a gamma time (Pitman and Yor 1997, Prop. 21).
EmptyWeights PitmanYor::draw_empty_weights(int n_clusters, Random& random) const {
  if (discount_ == 0) return {{}, alpha_.value, 0};
  const double time = random.gamma(new_weight(n_clusters) / discount_);
  return {{}, time * discount_ / std::exp(log_gamma(1 - discount_)), discount_};
}

void PitmanYor::visit_hyperparameters(const HyperparameterVisitor& visit) {
  alpha_.show("alpha", visit);
  if (learns_discount_) visit("discount", {}, &discount_);
}

void PitmanYor::update(std::span<const int64_t> sizes, Random& random) {
  learn(alpha_, sizes, random);
  if (!learns_discount_) return;
  discount_ = slice_update(discount_, 1.0, random, [&](double candidate) -> double {
    if (candidate <= 0 || candidate >= 1) return -INFINITY;
    return log_probability_at(discount_, candidate, sizes) + log_discount_prior(candidate);
  });
  changed();
}

double PitmanYor::log_hyperprior() const {
  return alpha_.log_prior() + (learns_discount_ ? log_discount_prior(discount_) : 0);
}

// Escobar and West (1995): given η ~ Beta(alpha + 1, n), alpha is a mixture of two gammas.
void DirichletProcess::update(std::span<const int64_t> sizes, Random& random) {
  if (!alpha_.prior) return;
  const double rate = alpha_.prior->rate - std::log(random.beta(alpha_.value + 1, n_rows_));
  const double shape = alpha_.prior->shape + static_cast<double>(sizes.size() - 1);
  const bool larger = random.uniform() * (shape + n_rows_ * rate) < shape;
  alpha_.value = random.gamma(shape + larger) / rate;
}

}  // namespace stickmix

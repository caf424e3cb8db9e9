#include "mixings/finite_mixture.hpp"

namespace stickmix {
namespace {

constexpr double kMaxRate = 1e4;  // the work grows with it, so it also cuts off the rate's prior

}  // namespace

FiniteMixture::FiniteMixture(Positive rate, Positive gamma) : rate_(rate), gamma_(gamma) {
  require_positive("rate", rate.value);
  require_positive("gamma", gamma.value);
  require(rate.value <= kMaxRate, "rate must be at most ", kMaxRate, ", got ", rate.value,
          ": for that many components use DirichletProcess");
}

// V(n, K) sums these over M: γ^K P(M) M! / (M − K)! × Γ(γM) / Γ(γM + n).
double FiniteMixture::log_term(int n_clusters, int n_components) const {
  const double m = n_components, mass = gamma_.value * m;
  return n_clusters * std::log(gamma_.value) + (m - 1) * std::log(rate_.value) - rate_.value +
         std::log(m) - log_gamma(m - n_clusters + 1) - log_rising(mass, n_rows_);
}

double FiniteMixture::log_v(int n_clusters) const {
  if (rate_.value > kMaxRate) return -INFINITY;
  return log_vs_(n_clusters, [&](double) {
    double sum = -INFINITY;
    // Two bounds on what is left out. Past M − K = 4 × rate each term is under half of the last.
    // And the ratio of Γs only falls, while the other factors sum to γ^K rate^(K − 1) (K + rate).
    const double others = n_clusters * (std::log(gamma_.value) + std::log(rate_.value)) +
                          std::log1p(n_clusters / rate_.value);
    for (int m = n_clusters;; m++) {
      const double term = log_term(n_clusters, m);
      sum = log_add(sum, term);
      if (term < sum - 40 && others - log_rising(gamma_.value * m, n_rows_) < sum - 40) return sum;
      if (m - n_clusters > 4 * rate_.value && !(term > sum - 40)) return sum;
    }
  });
}

double FiniteMixture::new_weight(int n_clusters) const {
  return std::exp(log_v(n_clusters + 1) - log_v(n_clusters));
}

EmptyWeights FiniteMixture::draw_empty_weights(int n_clusters, Random& random) const {
  EmptyWeights empty;
  const double total = log_v(n_clusters);
  double rest = random.uniform();
  for (int m = n_clusters;; m++) {
    const double probability = std::exp(log_term(n_clusters, m) - total);
    rest -= probability;
    if (rest <= 0 || (m - n_clusters > 4 * rate_.value && !(probability > 1e-18))) return empty;
    empty.listed.push_back(random.gamma(gamma_.value));
  }
}

void FiniteMixture::visit_hyperparameters(const HyperparameterVisitor& visit) {
  rate_.show("rate", visit);
  gamma_.show("gamma", visit);
}

void FiniteMixture::changed() {
  Mixing::changed();
  log_vs_.clear();
}

void FiniteMixture::update(std::span<const int64_t> sizes, Random& random) {
  learn(rate_, sizes, random);
  learn(gamma_, sizes, random);
}

}  // namespace stickmix

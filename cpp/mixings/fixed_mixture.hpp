// A given number M of components, with weights ~ Dirichlet(gamma). Some may hold no row.
#pragma once

#include "mixings/mixing.hpp"

namespace stickmix {

class FixedMixture : public Mixing {
 public:
  FixedMixture(int n_components, double gamma) : n_components_(n_components), gamma_(gamma) {
    require(n_components >= 1, "n_components must be at least 1, got ", n_components);
    require_positive("gamma", gamma);
  }

  std::unique_ptr<Mixing> clone() const override { return std::make_unique<FixedMixture>(*this); }
  std::string name() const override { return "FixedMixture"; }
  double size_offset() const override { return gamma_; }
  double new_weight(int n_clusters) const override {
    return gamma_ * std::max(n_components_ - n_clusters, 0);
  }
  std::optional<int> most_clusters() const override { return n_components_; }
  EmptyWeights draw_empty_weights(int n_clusters, Random& random) const override {
    EmptyWeights empty;
    for (int k = n_clusters; k < n_components_; k++) empty.listed.push_back(random.gamma(gamma_));
    return empty;
  }
  void visit_hyperparameters(const HyperparameterVisitor& /*visit*/) override {}
  void update(std::span<const int64_t> /*sizes*/, Random& /*random*/) override {}
  double log_hyperprior() const override { return 0; }

 private:
  // V(n, K) = γ^K M! / (M − K)! × Γ(γM) / Γ(γM + n)
  double log_v(int n_clusters) const override {
    double sum = -log_rising(gamma_ * n_components_, n_rows_);
    for (int k = 0; k < n_clusters; k++) sum += std::log(new_weight(k));
    return sum;
  }

  int n_components_;
  double gamma_;
};

}  // namespace stickmix

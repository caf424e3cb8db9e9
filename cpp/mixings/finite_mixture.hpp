// A mixture of finite mixtures (Miller and Harrison 2018): M − 1 ~ Poisson(rate) components, with
// weights ~ Dirichlet(gamma).
#pragma once

#include "mixings/mixing.hpp"

namespace stickmix {

class FiniteMixture : public Mixing {
 public:
  FiniteMixture(Positive rate, Positive gamma);

  std::unique_ptr<Mixing> clone() const override { return std::make_unique<FiniteMixture>(*this); }
  std::string name() const override { return "FiniteMixture"; }
  double size_offset() const override { return gamma_.value; }
  double new_weight(int n_clusters) const override;
  EmptyWeights draw_empty_weights(int n_clusters, Random& random) const override;
  void visit_hyperparameters(const HyperparameterVisitor& visit) override;
  void changed() override;
  void update(std::span<const int64_t> sizes, Random& random) override;
  double log_hyperprior() const override { return rate_.log_prior() + gamma_.log_prior(); }

 private:
  double log_v(int n_clusters) const override;
  double log_term(int n_clusters, int n_components) const;

  Positive rate_, gamma_;
  CountCache log_vs_{INFINITY};  // each is a long sum, and the counts are of clusters, not rows
};

}  // namespace stickmix

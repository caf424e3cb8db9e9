// The Pitman–Yor process, and the Dirichlet process as its case without a discount.
#pragma once

#include "mixings/mixing.hpp"

namespace stickmix {

class PitmanYor : public Mixing {
 public:
  // Without a discount, it is learned under a Beta(1, 4) prior.
  PitmanYor(Positive alpha, std::optional<double> discount);

  std::unique_ptr<Mixing> clone() const override { return std::make_unique<PitmanYor>(*this); }
  std::string name() const override { return "PitmanYor"; }
  double size_offset() const override { return -discount_; }
  double new_weight(int n_clusters) const override { return alpha_.value + n_clusters * discount_; }
  EmptyWeights draw_empty_weights(int n_clusters, Random& random) const override;
  bool heavy_tailed() const override { return learns_discount_ || discount_ > 0; }
  void visit_hyperparameters(const HyperparameterVisitor& visit) override;
  void update(std::span<const int64_t> sizes, Random& random) override;
  double log_hyperprior() const override;

 protected:
  double log_v(int n_clusters) const override;

  Positive alpha_;

 private:
  double discount_;
  bool learns_discount_;
};

class DirichletProcess : public PitmanYor {
 public:
  explicit DirichletProcess(Positive alpha) : PitmanYor(alpha, 0.0) {}

  std::unique_ptr<Mixing> clone() const override {
    return std::make_unique<DirichletProcess>(*this);
  }
  std::string name() const override { return "DirichletProcess"; }
  void update(std::span<const int64_t> sizes, Random& random) override;
};

}  // namespace stickmix

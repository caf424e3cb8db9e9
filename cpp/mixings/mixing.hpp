// The prior on partitions.
#pragma once

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "math/hyperparameters.hpp"
#include "math/special.hpp"

namespace stickmix {

// The weights of the components that hold no row, on the scale where an occupied one has weight
// Gamma(size + size_offset): some listed, and a Poisson process with intensity
// intensity × s^(−1 − discount) e^(−s) of infinitely many small ones.
struct EmptyWeights {
  std::vector<double> listed;
  double intensity = 0, discount = 0;

  // Under a discount, the weights above s number about intensity × s^(−discount) / discount.
  // Leaving out those below this one bounds the work. It is 0 without a discount.
  double dust() const { return discount > 0 ? std::pow(100, -1 / discount) : 0; }
  // The listed weights, then the process's down to `lowest`. For one stream, a lower limit only
  // lengthens the list.
  std::vector<double> above(double lowest, Random random) const;
};

// A partition of n rows into K clusters has probability V(n, K) Π Γ(n_k + offset) / Γ(1 + offset).
class Mixing {
 public:
  virtual ~Mixing() = default;
  virtual std::unique_ptr<Mixing> clone() const = 0;
  virtual std::string name() const = 0;
  void set_n_rows(int64_t n_rows) {
    n_rows_ = static_cast<double>(n_rows);
    changed();
  }

  // A row joins a cluster of m other rows in proportion to m + size_offset(), and opens one beside
  // K others in proportion to new_weight(K) = V(n, K + 1) / V(n, K).
  virtual double size_offset() const = 0;
  virtual double new_weight(int n_clusters) const = 0;
  virtual std::optional<int> most_clusters() const { return {}; }
  double log_cluster_factor(double size) const;
  double log_probability(std::span<const int64_t> sizes) const;
  virtual EmptyWeights draw_empty_weights(int n_clusters, Random& random) const = 0;
  // Whether the empty weights fall off as a power, which makes slice sampling slow.
  virtual bool heavy_tailed() const { return false; }

  virtual void visit_hyperparameters(const HyperparameterVisitor& visit) = 0;
  // Called after the hyperparameters have been written to.
  virtual void changed() { cluster_factors_.clear(); }
  virtual void update(std::span<const int64_t> sizes, Random& random) = 0;
  virtual double log_hyperprior() const = 0;

 protected:
  virtual double log_v(int n_clusters) const = 0;
  // The partition's log probability with this hyperparameter at this value.
  double log_probability_at(double& hyperparameter, double value, std::span<const int64_t> sizes);
  // Slice-samples a hyperparameter if it has a prior.
  void learn(Positive& hyperparameter, std::span<const int64_t> sizes, Random& random);

  double n_rows_ = 1;

 private:
  CountCache cluster_factors_;
};

}  // namespace stickmix

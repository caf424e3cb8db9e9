// Finds the few of many Gaussian clusters that can matter to a row, by a bound on their densities.
//
// A squared Mahalanobis distance is at least the plain one over the covariance's largest
// eigenvalue, which Gershgorin's circles bound. The plain ones are taken in single precision, with
// room for its rounding. The clusters that are left out have under 2⁻⁵³ of the row's probability
// between them, so a draw among the rest is as exact as a sum of doubles is.
#pragma once

#include <optional>

#include "components/component.hpp"

namespace stickmix {

class Envelopes {
 public:
  static constexpr int kFewestClusters = 128;
  using Of = std::function<std::optional<Envelope>(int cluster)>;

  // Of these clusters, if scoring so many rows at a time would skip most of them.
  static std::optional<Envelopes> if_worthwhile(int count, const Of& envelope, int rows_at_a_time);
  // The same from parameters, or from forms, for whole blocks.
  static std::optional<Envelopes> for_blocks(const Component& component, const Table& parameters,
                                             int count);
  explicit Envelopes(std::span<const Envelope> each);

  int size() const { return size_; }
  // A cluster with no envelope is never listed. One past the last is a new cluster.
  void set(int cluster, const std::optional<Envelope>& envelope);

 private:
  friend class Shortlist;

  float& at(int cluster, int line);
  stickmix_envelopes view() const;
  double largest_variance(const stickmix_ellipsoid& shape);

  int size_ = 0;
  Vector origin_, scales_, scratch_;
  std::vector<float, CacheAligned<float>> tiles_;
};

// Each thread has its own.
class Shortlist {
 public:
  // Takes up row i, and returns the cluster that seems to fit it best.
  int measure(const Envelopes& envelopes, Block rows, int i);
  // That row's clusters, given one of its options' ln (weight × density) and ln Σ weights.
  std::span<const int32_t> of_row(const Envelopes& envelopes, double score, double log_total);
  // Those of any of the rows, in order. The rows must be complete, and none may be marked as noise.
  // A row is compared with its best cluster, under a weight that it is sure to have there.
  const std::vector<int32_t>& of_block(const Envelopes& envelopes, Block rows,
                                       const GaussianCells& cells, const Table& parameters,
                                       const Vector& log_weights, double log_total);

 private:
  Kernels kernels_;
  std::vector<float> row_, depths_;
  std::vector<int32_t> listed_, union_;
  std::vector<char> is_listed_;
  Buffer scratch_;
};

}  // namespace stickmix

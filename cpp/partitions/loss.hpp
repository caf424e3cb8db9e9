// Distances between partitions.
#pragma once

#include <vector>

#include "partitions/draws.hpp"

namespace stickmix {

// The variation of information in bits, or the share of ordered pairs on which two disagree.
enum class Loss { kVI, kBinder };

// Both losses are sum f(n_k) + sum f(m_l) - 2 sum f(n_kl) over a contingency table and its
// margins, with f(x) = x log2(x) / n or x^2 / n^2. This holds f in fixed point, so that sums do not
// depend on their order, ties are exact, and a descent cannot cycle.
class LossTerms {
 public:
  // The precision is the most at which sums over `n_draws` tables cannot overflow.
  LossTerms(Loss loss, int64_t n_rows, int64_t n_draws);

  int64_t operator()(int32_t count) const { return terms_[count]; }
  // What f gains when two counts are pooled.
  int64_t bond(int32_t a, int32_t b) const { return terms_[a + b] - terms_[a] - terms_[b]; }
  double to_loss(int64_t sum) const { return static_cast<double>(sum) / one_; }

 private:
  std::vector<int64_t> terms_;
  double one_;
};

// The distance from `labels`, one a row and each from 0 to n_rows - 1, to each draw.
std::vector<double> distances(std::span<const int32_t> labels, const Draws& draws, Loss loss,
                              int n_threads = 1, const Poll& poll = {});

}  // namespace stickmix

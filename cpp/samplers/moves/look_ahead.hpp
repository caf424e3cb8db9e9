// Finds the next row that leaves its cluster. A row that stays changes nothing, so the rows up to
// that one are drawn side by side, each with the number that it would take from the stream in turn.
#pragma once

#include "samplers/acceptances.hpp"
#include "samplers/moves/score_table.hpp"

namespace stickmix {

class LookAhead {
 public:
  // Each move wastes the sums of the rows after it, which shows with many moves among many options.
  static bool pays(const Acceptances& acceptances, int options) {
    const auto [moved, visited] = acceptances[Acceptances::kSweep];
    return static_cast<double>(moved) * options <= 6.0 * static_cast<double>(visited);
  }

  // A row's option is its label plus `offset`.
  void read(const int32_t* labels, int offset, int first, int last, Random random) {
    for (int i = first; i < last; i++) own_[i] = offset + labels[i];
    for (int i = first; i < last; i++) uniforms_[i] = random.uniform();
    first_ = first;
    last_ = last;
    after_ = random;
  }

  stickmix_mover next_mover(const Kernels& kernels, const ScoreTable& scores, int first, int last) {
    const stickmix_urn urn{scores.options(), scores.weights(0), scores.priors(), own_.data(),
                           uniforms_.data()};
    if (std::ssize(sums_) < urn.options * kWidest) sums_.resize(urn.options * kWidest);
    return kernels.choice->next_mover(&urn, first, last, sums_.data());
  }

  // Moves the stream that was read on to this row's number.
  void advance(Random& random, int row) const {
    if (row == last_)
      random = after_;
    else
      for (int i = first_; i < row; i++) random.uniform();
  }

 private:
  int first_ = 0, last_ = 0;
  Random after_{0};
  Buffer own_ = block_buffer(1), uniforms_ = block_buffer(1), sums_;
};

}  // namespace stickmix

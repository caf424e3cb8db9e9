// The scores of a block of rows under each of their options.
#pragma once

#include "components/rows.hpp"
#include "math/random.hpp"

namespace stickmix {

class ScoreTable {
 public:
  int options() const { return logs_.size(); }
  void resize(int options) {
    logs_.resize(options);
    weights_.resize(options);
  }

  // Sets an option's log scores, for components to add to. Rows start at `first`.
  double* reset(int option, int count, double value = 0, int first = 0) {
    double* logs = logs_[option] + first;
    for (int i = 0; i < count; i += kWidest) std::fill_n(logs + i, kWidest, value);
    return logs;
  }

  // Weights are scores relative to each row's highest.
  void exponentiate(const Kernels& kernels, int count) {
    kernels.choice->highest(logs_[0], options(), count, highest_.data());
    kernels.choice->relative(logs_[0], options(), highest_.data(), count, weights_[0]);
  }

  // After one option's scores have changed. The rows' references stay as they were.
  void exponentiate(const Kernels& kernels, int option, int first, int count) {
    kernels.choice->relative(logs_[option] + first, 1, highest_.data() + first, count,
                             weights_[option] + first);
  }

  // Draws each row's option in proportion to its scores. `chosen` has room for a block.
  void draw(const Kernels& kernels, int count, Random& random, int32_t* chosen) {
    alignas(64) double uniforms[kBlock] = {};
    for (int i = 0; i < count; i++) uniforms[i] = random.uniform();
    exponentiate(kernels, count);
    kernels.choice->choose(weights_[0], options(), uniforms, count, chosen);
  }

  double* logs(int option) { return logs_[option]; }
  const double* weights(int option) const { return weights_[option]; }
  double highest(int row) const { return highest_[row]; }

  // One row's option, in proportion to prior × score. `sums` has room for the options.
  int draw_row(int row, const double* priors, double* sums, Random& random) const {
    const double* weights = weights_[0] + row;
    const int count = options();
    double total = 0;
    for (int k = 0; k < count; k++) sums[k] = total += priors[k] * weights[k * kBlock];
    if (!(total > 1e-100 && total < 1e100)) [[unlikely]]
      total = sum_in_logs(row, priors, sums);
    const double target = random.uniform() * total;
    int chosen = 0;
    for (int k = 0; k + 1 < count; k++) chosen += sums[k] < target;
    return chosen;
  }

 private:
  // For a row whose reference is far from the options that it can take.
  double sum_in_logs(int row, const double* priors, double* sums) const {
    double highest = -1e308, total = 0;
    const auto score = [&](int k) { return std::fmax(logs_[k][row], -1e308); };
    for (int k = 0; k < options(); k++)
      if (priors[k] > 0) highest = std::max(highest, score(k));
    for (int k = 0; k < options(); k++)
      sums[k] = total += priors[k] > 0 ? priors[k] * std::exp(score(k) - highest) : 0;
    return total;
  }

  Table logs_{kBlock}, weights_{kBlock};
  Buffer highest_ = Buffer(kBlock);
};

}  // namespace stickmix

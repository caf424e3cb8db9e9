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
    const int padded = (options + kGroup - 1) / kGroup * kGroup;
    weights_.resize(padded + 1);  // LookAhead reads past the last
    sums_.resize(padded);
    priors_.resize(options);
    priors_.resize(padded);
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

  void choose_highest(int count, int32_t* chosen) const {
    std::fill_n(chosen, count, 0);
    for (int option = 1; option < options(); option++)
      for (int i = 0; i < count; i++)
        if (logs_[option][i] > logs_[chosen[i]][i]) chosen[i] = option;
  }

  double* logs(int option) { return logs_[option]; }
  const double* weights(int option) const { return weights_[option]; }
  double highest(int row) const { return highest_[row]; }

  // One row's option, in proportion to prior × score. The likely one, unless 0, is checked first.
  int draw_row(int row, Random& random, int likely = 0) {
    const double total = sum_weights(row), target = random.uniform() * total;
    if (likely > 0 && ((sums_[likely - 1] < target) & (target <= sums_[likely]))) return likely;
    int chosen = 0;
    for (const double* sums = sums_.data(); sums != sums_.data() + sums_.size(); sums += kGroup)
      chosen +=
          ((sums[0] < target) + (sums[1] < target)) + ((sums[2] < target) + (sums[3] < target));
    return chosen;
  }

  // For draw_row. A new option's is zero.
  double& prior(int option) { return priors_[option]; }
  const double* priors() const { return priors_.data(); }

 private:
  // Options are padded with empty ones to whole groups, which shortens the chain of additions.
  static constexpr int kGroup = 4;

  // Fills the cumulative sums, and returns the last.
  double sum_weights(int row) {
    const double *weights = weights_[0] + row, *priors = priors_.data();
    double total = 0, *sums = sums_.data();
    for (size_t k = 0; k < sums_.size(); k += kGroup) {
      const auto term = [&](size_t j) { return priors[k + j] * weights[(k + j) * kBlock]; };
      const double first = term(0), two = first + term(1), third = term(2);
      sums[k] = total + first;
      sums[k + 1] = total + two;
      sums[k + 2] = total + (two + third);
      sums[k + 3] = total += two + (third + term(3));
    }
    if (total > 1e-100 && total < 1e100) [[likely]]
      return total;
    return sum_in_logs(row);
  }

  // For a row whose reference is far from the options that it can take.
  double sum_in_logs(int row) {
    double highest = -1e308, total = 0;
    const auto score = [&](int k) { return std::fmax(logs_[k][row], -1e308); };
    for (int k = 0; k < options(); k++)
      if (priors_[k] > 0) highest = std::max(highest, score(k));
    for (int k = 0; k < std::ssize(sums_); k++)
      sums_[k] = total += priors_[k] > 0 ? priors_[k] * std::exp(score(k) - highest) : 0;
    return total;
  }

  Vector priors_, sums_;
  Table logs_{kBlock}, weights_{kBlock};
  Buffer highest_ = Buffer(kBlock);
};

}  // namespace stickmix

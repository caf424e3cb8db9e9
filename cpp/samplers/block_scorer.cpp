#include "samplers/block_scorer.hpp"

namespace stickmix {
namespace {

constexpr double kLowest = -1e299;

}  // namespace

void BlockScorer::observe(Block rows) {
  screens_ = component_->observe(rows_ = rows);
  std::ranges::fill(best_, kLowest);
}

Scores BlockScorer::reset(int option, double log_weight) {
  return {clean_.reset(option, rows_.count, log_weight),
          with_noise_ ? total_.reset(option, rows_.count, log_weight) : nullptr};
}

Scores BlockScorer::add_option(double log_weight) {
  const int option = clean_.options();
  clean_.resize(option + 1);
  total().resize(option + 1);
  return reset(option, log_weight);
}

// The rows' floors start below their best scores of the last pass, and rise with those of this one.
// The other rows keep their scores.
void BlockScorer::score_above_floor(const Table& forms, int count, const Vector& log_weights,
                                    uint64_t rows) {
  std::ranges::fill(floor_, -kLowest);
  for_each_bit(rows, [&](int i) { floor_[i] = std::exchange(best_[i], kLowest) - margins_.usual; });
  const uint64_t others = rows_.all_rows() & ~rows;
  for (int k = 0; k < count; k++) {
    double clean[kBlock], total[kBlock];
    for_each_bit(others, [&](int i) {
      clean[i] = clean_.logs(k)[i];
      total[i] = this->total().logs(k)[i];
    });
    Scores out = reset(k, log_weights[k]);
    out.floor = floor_.data();
    component_->log_observed(forms[k], out);
    for_each_bit(others, [&](int i) {
      clean_.logs(k)[i] = clean[i];
      this->total().logs(k)[i] = total[i];
    });
    for (int i = 0; i < rows_.count; i++) {
      best_[i] = std::max(best_[i], out.clean[i]);
      floor_[i] = std::max(floor_[i], best_[i] - margins_.usual);
    }
  }
}

void BlockScorer::score_all(const Table& forms, int count, const Vector& log_weights) {
  clean_.resize(count);
  total().resize(count);
  for (int k = 0; k < count; k++) component_->log_observed(forms[k], reset(k, log_weights[k]));
}

void BlockScorer::score(const Table& forms, int count, const Vector& log_weights) {
  if (!screens_) return score_all(forms, count, log_weights);
  clean_.resize(count);
  total().resize(count);
  // The last draw is only a guess at this one. A second pass starts from scores that are real.
  score_above_floor(forms, count, log_weights, rows_.all_rows());
  uint64_t misjudged = 0;
  for (int i = 0; i < rows_.count; i++)
    misjudged |= static_cast<uint64_t>(best_[i] - floor_[i] < margins_.least) << i;
  if (misjudged) score_above_floor(forms, count, log_weights, misjudged);
}

void BlockScorer::sum(ScoreTable& table, double* sums) const {
  table.exponentiate(component_->kernels(), rows_.count);
  std::fill_n(sums, kBlock, 1e-300);
  for (int k = 0; k < table.options(); k++) {
    const double* weights = table.weights(k);
    for (int i = 0; i < rows_.count; i++) sums[i] += weights[i];
  }
}

void BlockScorer::add_noise_probabilities(const double* clean_sums, double* out) {
  if (!with_noise_) return;
  double sums[kBlock], ratios[kBlock];
  sum(total_, sums);
  for (int i = 0; i < rows_.count; i++) ratios[i] = clean_.highest(i) - total_.highest(i);
  component_->kernels().elementary->exp(ratios, rows_.count);
  for (int i = 0; i < rows_.count; i++)
    out[i] += std::max(1 - ratios[i] * clean_sums[i] / sums[i], 0.0);
}

}  // namespace stickmix

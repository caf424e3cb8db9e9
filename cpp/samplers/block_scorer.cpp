#include "samplers/block_scorer.hpp"

#include <numeric>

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

// The clusters that are left out still give a row their share of the noise's density. So the first
// of them is a last option, with the weight of them all.
void BlockScorer::score_listed(const Table& forms, const Vector& log_weights,
                               const Envelopes& envelopes) {
  std::vector<int32_t>& listed = listed_.emplace(
      shortlist_.of_block(envelopes, rows_, *component_->gaussian(), forms, log_weights, 0));
  options_.assign(envelopes.size(), -1);
  weights_.assign(log_weights.begin(), log_weights.begin() + envelopes.size());
  component_->kernels().elementary->exp(weights_.data(), envelopes.size());
  clean_.resize(0);
  for (const int32_t k : listed) {
    options_[k] = clean_.options();
    weights_[k] = 0;
    component_->log_observed(forms[k], add_option(log_weights[k]));
  }
  const double rest = std::reduce(weights_.begin(), weights_.end());
  if (!with_noise_ || rest == 0) return;
  listed.push_back(static_cast<int32_t>(std::ranges::find(options_, -1) - options_.begin()));
  component_->log_observed(forms[listed.back()], add_option(std::log(rest)));
}

void BlockScorer::score_all(const Table& forms, int count, const Vector& log_weights) {
  listed_.reset();
  clean_.resize(count);
  total().resize(count);
  for (int k = 0; k < count; k++) component_->log_observed(forms[k], reset(k, log_weights[k]));
}

void BlockScorer::score(const Table& forms, int count, const Vector& log_weights,
                        const std::optional<Envelopes>& envelopes) {
  if (envelopes && !rows_.incomplete_rows(component_->n_observed()))
    return score_listed(forms, log_weights, *envelopes);
  if (!screens_) return score_all(forms, count, log_weights);
  listed_.reset();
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

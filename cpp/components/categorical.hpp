// Independent columns of codes 0 .. C_j − 1, whose probabilities are Dirichlet. A category's prior
// count is its column's concentration, times its entry in `base` if that is given.
#pragma once

#include <numeric>

#include "components/cells.hpp"
#include "math/special.hpp"
#include "simd/lookup_kernels.h"

namespace stickmix {

// The categories of all columns lie end to end. Statistics: n, then their counts. Parameters:
// their log probabilities. Predictive: the same for other rows, then for members.
class Categorical : public Cloneable<Categorical> {
 public:
  static constexpr int kMaxCategories = 1'000'000;

  Categorical(const std::vector<int>& n_categories, const Vector& concentration, Vector base = {})
      : d_(static_cast<int>(n_categories.size())), prior_(std::move(base)), masses_(d_) {
    require_positive("concentration", concentration, d_);
    for (const int count : n_categories) {
      require(count > 0 && count <= kMaxCategories - total(),
              "n_categories must be positive, and at most ", kMaxCategories, " in all");
      first_.push_back(total() + count);
    }
    if (prior_.empty()) prior_.assign(total(), 1);
    require_positive("base", prior_, total());
    for (int j = 0; j < d_; j++)
      for (int c = first_[j]; c < first_[j + 1]; c++) {
        masses_[j] += prior_[c] *= concentration[j];
        log_gammas_.push_back(log_gamma(prior_[c]));
      }
    set_widths({d_, 1 + total(), total(), 2 * total()});
  }

  std::string name() const override { return "Categorical"; }

  void check_cells(Block rows) const override {
    for_each_observed(rows, d_, [&](int, int j, double x) {
      require(x >= 0 && x < size(j) && x == std::floor(x), "X has ", x,
              " in a Categorical column: its codes must be whole numbers from 0 to ", size(j) - 1);
    });
  }

  Layout layout() const override { return {{"probabilities", {total()}}}; }

  void to_values(const double* parameters, double* values) const override {
    for (int c = 0; c < total(); c++) values[c] = std::exp(parameters[c]);
  }

  void from_values(const double* values, double* parameters) const override {
    for (int c = 0; c < total(); c++) parameters[c] = std::log(std::max(values[c], 1e-300));
  }

  void log_density(const double* parameters, Block rows, double* out) const override {
    lookup_->add_entries({d_, first_.data(), parameters}, rows.values, rows.missing, rows.count,
                         out);
  }

  void impute(const double* parameters, Block rows, uint64_t chosen, Random* random,
              double* cells) const override {
    fill_missing(rows, d_, chosen, cells, [&](int j) {
      return pick_by_logs({parameters + first_[j], parameters + first_[j + 1]}, random);
    });
  }

  void add_rows(Block rows, double* statistics) const override {
    statistics[0] += rows.count;
    for_each_observed(rows, d_, [&](int, int j, double x) { statistics[1 + index(j, x)]++; });
  }

  void draw(const double* statistics, Random& random, double* parameters) const override {
    for (int j = 0; j < d_; j++)
      draw_log_dirichlet({parameters + first_[j], parameters + first_[j + 1]}, random, [&](int c) {
        return prior_[first_[j] + c] + statistics[1 + first_[j] + c];
      });
  }

  // The probability of the row's own category is a beta draw.
  void score_auxiliaries(Block rows, uint64_t key, double* out) const override {
    Random random({key});
    for_each_observed(rows, d_, [&](int i, int j, double x) {
      const double own = prior_[index(j, x)];
      if (size(j) > 1) out[i] += std::log(random.beta(own, std::max(masses_[j] - own, 1e-300)));
    });
  }

  double log_marginal(const double* statistics) const override {
    double sum = 0;
    for (int j = 0; j < d_; j++) {
      sum += log_gamma(masses_[j]) - log_gamma(masses_[j] + statistics[0]);
      for (int c = first_[j]; c < first_[j + 1]; c++)
        if (statistics[1 + c] > 0) sum += log_gamma(prior_[c] + statistics[1 + c]) - log_gammas_[c];
    }
    return sum;
  }

  void prepare_predictive(const double* statistics, double* predictive) const override {
    for (int j = 0; j < d_; j++) {
      const double all = masses_[j], n = statistics[0];
      const double others = 1 / (all + n), members = n > 0 ? 1 / (all + (n - 1)) : 0;
      for (int c = first_[j]; c < first_[j + 1]; c++) {
        const double each = prior_[c], count = statistics[1 + c];
        predictive[c] = (each + count) * others;
        predictive[total() + c] = count > 0 ? (each + (count - 1)) * members : 1;
      }
    }
    kernels().elementary->log(predictive, 2 * total());
  }

  void log_predictive(const double* predictive, Block rows, Membership members,
                      double* out) const override {
    bool any = false;
    for (int i = 0; members.labels && i < rows.count; i++) any |= is_member(members, i);
    if (!any) return log_density(predictive, rows, out);
    alignas(64) double sums[2][kBlock];
    for (int side = 0; side < 2; side++) {
      std::fill_n(sums[side], (rows.count + kWidest - 1) / kWidest * kWidest, 0.0);
      log_density(predictive + side * total(), rows, sums[side]);
    }
    for (int i = 0; i < rows.count; i++) out[i] += sums[is_member(members, i)][i];
  }

 private:
  int total() const { return first_.back(); }
  int size(int column) const { return first_[column + 1] - first_[column]; }
  int index(int column, double code) const { return first_[column] + static_cast<int>(code); }

  int d_;
  Vector prior_, masses_, log_gammas_;  // the prior counts, their sums by column, and their ln Γ
  std::vector<int> first_ = {0};
  const stickmix_lookup_kernels* lookup_ =
      STICKMIX_TABLE_FOR(stickmix_lookup_kernels, stickmix_choose_path());
};

inline std::unique_ptr<Component> make_categorical(const Arguments& given) {
  return std::make_unique<Categorical>(given.integers("n_categories"),
                                       given.get<Vector>("concentration"),
                                       given.get<Vector>("base"));
}

}  // namespace stickmix

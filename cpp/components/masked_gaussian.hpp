// Gaussian densities of rows with missing or interval cells, by assumed-density filtering.
//
// The columns are taken in one order, those that may hold intervals last. Each gives the density or
// probability of its cell given the earlier ones, under a Gaussian with the right moments. Each
// such factor is normalised, so the product sums to 1 over any tiling by intervals. It is exact
// unless a row has an observed cell after an interval, and always for a diagonal covariance.
//
// The head is the columns that hold no intervals. Rows that miss none of them share its
// factorisation, so only the tail, given the head, goes through the filter. With many columns and
// no intervals, each row's observed ones are factorised alone instead.
#pragma once

#include "components/subsets.hpp"

namespace stickmix {

// For d columns, after which come the upper bounds of the censored ones: where each column's is.
std::vector<int> upper_bound_columns(int d, const std::vector<int>& censored);

// Form: the mean, the covariance, then the log peaks and ceilings, all in the filter's order. With
// a head there follow the same for the tail given the head, a regression and its log constant.
class MaskedGaussian {
 public:
  MaskedGaussian(int d, bool diagonal, const std::vector<int>& censored = {});

  int form_width() const {
    return normal_width(d_) + (head_ ? normal_width(d_ - head_) + d_ * d_ + 1 : 0);
  }
  // From a mean and a whitening. Only a form with ceilings can be given a floor.
  void to_form(const double* mean, bool with_ceilings, double* form);
  // Whether the covariance has kept enough of the whitening's digits.
  bool well_conditioned(const double* mean, const double* form) const;

  // Takes the rows that have a missing or interval cell, and returns them.
  uint64_t set_rows(Block rows);
  // Sets out[row] for those rows. Any that is surely below floor[row] is given −1e300.
  void log_density(const double* form, const double* floor, double* out);
  // Sets every cell of those rows to its mean given the others.
  void expect(const double* form, double* cells);

 private:
  int normal_width(int d) const { return 3 * d + (diagonal_ ? d : d * d); }
  stickmix_normal normal(const double* form, int d) const;
  void set_peaks(int d, double* form) const;
  void add_tail(double* form);
  stickmix_cells all() const { return {lower_.data(), upper_.data(), count_}; }
  void allocate();
  // Here rows go by their places among those taken.
  uint64_t contenders(const stickmix_normal& shape, stickmix_cells cells, const double* floor,
                      const double* known);
  void filter(const stickmix_normal& shape, stickmix_cells cells, uint64_t places,
              const double* floor, const double* known, double* out);
  void score_observed(const stickmix_normal& shape, uint64_t places, double* out);
  void filter_tails(const double* form, const double* floor, double* out);

  Kernels kernels_;
  int d_, head_ = 0;
  bool diagonal_, takes_subsets_;
  std::vector<int> order_, upper_columns_;
  int count_ = 0, rows_[kBlock] = {};
  uint64_t whole_heads_ = 0;  // by place
  bool has_widths_ = false;
  Buffer lower_, upper_, log_widths_, some_lower_, some_upper_, tail_lower_, tail_upper_, scratch_;
  Vector factor_, covariance_;
  Subsets subsets_;
};

}  // namespace stickmix

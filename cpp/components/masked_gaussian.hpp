// Gaussian densities of rows with missing or interval cells, by assumed-density filtering.
//
// The columns are taken in one order, those that may hold intervals last. Each gives the density or
// probability of its cell given the earlier ones, under a Gaussian with the right moments. Each
// such factor is normalised, so the product sums to 1 over any tiling by intervals. It is exact
// unless a row has an observed cell after an interval, and always for a diagonal covariance.
#pragma once

#include "components/rows.hpp"

namespace stickmix {

// For d columns, after which come the upper bounds of the censored ones: where each column's is.
std::vector<int> upper_bound_columns(int d, const std::vector<int>& censored);

// Form: the mean, the covariance, then the log peaks and ceilings, all in the filter's order.
class MaskedGaussian {
 public:
  MaskedGaussian(int d, bool diagonal, const std::vector<int>& censored = {});

  int form_width() const { return 3 * d_ + (diagonal_ ? d_ : d_ * d_); }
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
  stickmix_normal normal(const double* form) const;
  stickmix_cells all() const { return {lower_.data(), upper_.data(), count_}; }
  void allocate();
  uint64_t contenders(const double* form, const double* floor);

  Kernels kernels_;
  int d_;
  bool diagonal_;
  std::vector<int> order_, upper_columns_;
  int count_ = 0, rows_[kBlock] = {};
  bool has_widths_ = false;
  Buffer lower_, upper_, log_widths_, some_lower_, some_upper_, scratch_;
  Vector factor_, covariance_;
};

}  // namespace stickmix

// The law of rows that belong to no cluster: a fixed product over the columns.
//
// A column is flat on [low, high], which has width w and 99% of its mass. At a distance r outside,
// the density is 0.005 w / (w + r)². That falls as a Cauchy's does, so it covers any stray value.
#pragma once

#include "components/rows.hpp"
#include "math/random.hpp"

namespace stickmix {

class Background {
 public:
  Background(Vector low, Vector high);

  int n_columns() const { return static_cast<int>(low_.size()); }
  double centre(int column) const { return low_[column] + width(column) / 2; }
  double width(int column) const { return high_[column] - low_[column]; }
  // The rows with an observed cell outside its range.
  uint64_t outside(Block rows) const;

  double log_density(int column, double x) const {
    return x >= low_[column] && x <= high_[column] ? log_levels_[column] : log_tail(column, x);
  }
  // Adds each row's, with missing cells integrated out.
  void log_density(Block rows, double* out) const;
  double log_probability(int column, double lower, double upper) const;
  double draw(int column, double lower, double upper, Random& random) const;

 private:
  struct Masses {
    double values[3];  // below the range, within it and above it
  };

  double log_tail(int column, double x) const;
  Masses masses(int column, double lower, double upper) const;

  Vector low_, high_, log_levels_;
};

}  // namespace stickmix

// Orthonormal axes A (rank × d) through standardised rows z = (x − mean) / scale. A row is its
// scores s = A z, plus spherical noise of variance σ² off the axes.
#pragma once

#include "components/rows.hpp"
#include "math/random.hpp"

namespace stickmix {

struct Axes {
  Axes(Vector mean, Vector scale, Vector directions, double noise);

  // Of one column, on each axis.
  const double* loadings(int column) const {
    return &by_column[static_cast<size_t>(column) * rank];
  }
  // Writes a block of scores. They mean nothing for a row with a missing cell.
  void project(Block rows, double* scores) const;
  // Writes what turns the log density of those scores into that of the rows.
  void log_density_off_axes(Block rows, const double* scores, double* out) const;
  // Writes row 0 of a block, given row 0 of a block of scores.
  void draw_row(const double* scores, Random& random, double* cells) const;

  int d, rank;
  Vector mean, scale, log_scale, by_column;
  double noise;
};

// The scores of a row with m missing cells, given its other cells and a Gaussian for the scores.
//
// They are s = s0 + B t, where s0 has the missing cells at 0, and B Bᵀ = A_m A_mᵀ for those columns
// of A. B has q = min(m, rank) columns: if that is m, t is the missing cells themselves. The row's
// exponent, (|z_o|² + |t|² − |s|²) / σ² + |W (s − μ)|², is quadratic in t, so t is Gaussian.
class PartialRow {
 public:
  // cell(column) is NaN where it is missing.
  template <class Cell>
  void set(const Axes& axes, const Cell& cell) {
    begin(axes);
    for (int j = 0; j < axes.d; j++) add(axes, j, cell(j));
    finish(axes);
  }
  // Returns the log density of the observed cells. The rest refers to the last such call.
  double condition(const Axes& axes, const stickmix_ellipsoid& gaussian);
  const Vector& expected_scores() const { return scores_; }
  void draw_scores(Random& random, double* scores);
  // Moves cells[column × kBlock] this part of the way to each missing cell's mean.
  void expect(const Axes& axes, const stickmix_ellipsoid& gaussian, double weight, double* cells);

 private:
  void begin(const Axes& axes);
  void add(const Axes& axes, int column, double cell);
  void finish(const Axes& axes);

  int rank_ = 0, q_ = 0;
  double squares_ = 0, log_scales_ = 0;
  std::vector<int> absent_;
  Vector base_, basis_, off_axes_;  // s0, Bᵀ, and (I − BᵀB) / σ²
  Vector whitened_, factor_, free_, residual_, scores_;
};

}  // namespace stickmix

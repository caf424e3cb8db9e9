// Gaussian rows whose cells are exact, known to lie in an interval, or missing.
#pragma once

#include "simd/gaussian_kernels.h"

#ifdef __cplusplus
extern "C" {
#endif

// A bound at or beyond this is infinite.
#define STICKMIX_UNBOUNDED 1e99
// The most rows that go through the filter together.
#define STICKMIX_TILE 32

typedef struct {
  int d;
  bool diagonal;
  const double* mean;
  const double* covariance;    // d × d, or a diagonal (d)
  const double* log_peaks;     // −½ ln 2πv, for each column's variance v
  const double* log_ceilings;  // the same for its variance given the columns before it
} stickmix_normal;

// Two blocks. A cell is exact if its bounds are equal, and missing if both are infinite.
typedef struct {
  const double *lower, *upper;
  int count;
} stickmix_cells;

// Each writes its last argument. `scratch` starts on a cache line, and has room for STICKMIX_TILE
// times 3 d numbers, or for a full covariance d (d + 5) / 2.
typedef struct {
  // The density of the exact cells times the probability of the intervals, in logs. It conditions
  // on the columns in order, and after an interval goes on with the Gaussian that has the right
  // moments. `expected`, if not null, is a block for each cell's mean given all the others.
  void (*filter)(const stickmix_normal*, stickmix_cells, double* scratch, double* expected,
                 double* out);
  // An upper bound on that, in O(d²) and not O(d³). `log_widths` is a block of ln (upper − lower).
  void (*bound)(const stickmix_normal*, stickmix_cells, const double* log_widths, double* scratch,
                double* out);
  // The block W (x − centre), for `redraw`.
  void (*whiten)(const stickmix_ellipsoid*, const double* block, int count, double* whitened);
  // Draws one column's cells within their bounds given the other columns, wherever the bounds
  // differ, and keeps `whitened` in step. Here the cells are one run, not a block.
  void (*redraw)(const stickmix_ellipsoid*, int column, stickmix_cells, const double* uniforms,
                 double* whitened, double* values);
} stickmix_censored_kernels;

STICKMIX_DECLARE_TABLES(stickmix_censored_kernels);

#ifdef __cplusplus
}
#endif

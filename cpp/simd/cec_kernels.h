// The vector loops of cross-entropy clustering. Lanes run over a block of rows.
#pragma once

#include <stdint.h>

#include "simd/path.h"

enum { CEC_BLOCK = 16 };

// A d x d matrix is stored as cec_stride(d) rows of cec_stride(d) numbers, padded with zeros.
static inline int cec_stride(int d) { return (d + 7) / 8 * 8; }

typedef enum {
  CEC_ROUND,       // |u|^2
  CEC_AXES,        // the sum of whitener[j] u[j]^2
  CEC_TRIANGULAR,  // |whitener u|^2, with a lower triangular matrix
  CEC_DENSE,       // |whitener u|^2
} cec_metric;

// A cluster as the vector loops see it. A row's distance D is `scale` times the metric of
// u = row - centre. With r = (row's weight) * inverse_weight and s = r (1 + curvature D), and for
// each unit of the row's weight,
//   joining costs at least  base - shrink r / 2 + D / (2 (1 + s)),
//   leaving saves at most   base + shrink r     + D / (2 (1 - s)),  if s < 1.
typedef struct {
  int live;
  cec_metric metric;
  double *centre, *whitener;
  double scale;
  double base, shrink, curvature, inverse_weight;
} cec_lens;

// Up to CEC_BLOCK rows, with their distances to every cluster.
typedef struct {
  int n_columns, count;
  const int32_t* labels;
  double weights[CEC_BLOCK];
  double* columns;    // n_columns x CEC_BLOCK
  double* centred;    // the same shape: scratch
  double* distances;  // clusters x CEC_BLOCK
} cec_block;

typedef struct {
  // Fills the block's distances to the live clusters from `first` up to `end`.
  void (*measure)(cec_block* block, const cec_lens* lenses, int first, int end);
  // One bit for each row that the bounds do not hold in place.
  unsigned (*screen)(const cec_block* block, const cec_lens* lenses, int n_clusters);
  // Adds weight u u' to the lower triangle; entries above it are left undefined. u is padded.
  void (*add_outer)(double* matrix, const double* u, double weight, int d);
  // Given W = L^-1 with L L' = M, makes it that of M + weight u u'. Scratch is one padded row.
  void (*update_whitener)(double* whitener, const double* u, double weight, int d, double* scratch);
} stickmix_cec_kernels;

STICKMIX_DECLARE_TABLES(stickmix_cec_kernels);

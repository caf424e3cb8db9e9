// Gaussian and Student densities of a block of rows, and its moments.
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "simd/block.h"
#include "simd/path.h"

#ifdef __cplusplus
extern "C" {
#endif

// Defines q(x) = |W (x − centre)|². W is lower triangular (d × d, by rows), or a diagonal (d).
typedef struct {
  int d;
  bool diagonal;
  const double* centre;
  const double* whitening;
} stickmix_ellipsoid;

// The log density offset + power ln(1 + stretch q).
typedef struct {
  double offset, power, stretch;
} stickmix_student;

// The rows whose label is `cluster`. There are none if `labels` is null.
typedef struct {
  const int32_t* labels;
  int32_t cluster;
} stickmix_members;

// The draws that put each row under a Gaussian of its own. With q as above, its squared distance
// is weight × ((√(2 gamma q) + spread × normal)² + across).
typedef struct {
  double spread;
  const double *gammas, *normals, *determinants;
  const double *across, *weights;  // may be null
} stickmix_auxiliaries;

// Each adds its result to its last argument. `scratch` has room for a block.
typedef struct {
  // offset + slope q
  void (*quadratic)(const stickmix_ellipsoid*, double offset, double slope, const double* block,
                    int count, double* scratch, double* out);
  // offset + (ln determinant − squared distance) / 2
  void (*auxiliary)(const stickmix_ellipsoid*, double offset, const stickmix_auxiliaries*,
                    const double* block, int count, double* scratch, double* out);
  // Members take terms[1], other rows terms[0].
  void (*student)(const stickmix_ellipsoid*, const stickmix_student* terms, stickmix_members,
                  const double* block, int count, double* scratch, double* out);
  // The same for a diagonal ellipsoid, with a logarithm for each column's part of q.
  void (*student_by_column)(const stickmix_ellipsoid*, const stickmix_student* terms,
                            stickmix_members, const double* block, int count, double* out);
  // With y = x − origin: the count, Σ y, then Σ y² or the lower triangle of Σ y yᵀ, packed.
  void (*moments)(int d, bool diagonal, const double* origin, const double* block, int count,
                  double* scratch, double* statistics);
} stickmix_gaussian_kernels;

STICKMIX_DECLARE_TABLES(stickmix_gaussian_kernels);

#ifdef __cplusplus
}
#endif

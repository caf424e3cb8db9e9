// Factorisations and products of lower triangular d × d matrices, stored by rows. Nothing above
// the diagonal is read. math/triangular.hpp says what each one computes.
#pragma once

#include <stddef.h>

#include "simd/block.h"
#include "simd/path.h"

#ifdef __cplusplus
extern "C" {
#endif

// A pivot is never below this share of its diagonal entry.
#define STICKMIX_ROUNDING 1e-15

// The numbers in `scratch`: two matrices, padded to whole tiles.
static inline size_t stickmix_matrix_scratch(int d) {
  const size_t padded = ((size_t)d + 15) / 16 * 16;
  return 2 * padded * padded;
}

typedef struct {
  void (*cholesky)(double* a, int d, double* scratch);
  void (*invert)(double* lower, int d, double* scratch);
  void (*multiply)(const double* left, double* right, int d, double* scratch);
  // These two write the lower triangle alone.
  void (*outer_square)(const double* lower, int d, double* scratch, double* out);
  void (*inner_square)(const double* lower, int d, double* scratch, double* out);
  void (*apply)(const double* lower, int d, double* x);
  void (*apply_to_block)(const double* lower, int d, int n_inputs, const double* centre,
                         const double* block, int count, double* out);
  // Here `scratch` holds d numbers.
  double (*update_whitening)(double* whitening, int d, double weight, double* v, double* scratch);
} stickmix_matrix_kernels;

STICKMIX_DECLARE_TABLES(stickmix_matrix_kernels);

#ifdef __cplusplus
}
#endif

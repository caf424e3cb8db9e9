// Cholesky factorisations of many principal submatrices of one matrix, one in each lane.
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "simd/block.h"
#include "simd/path.h"

#ifdef __cplusplus
extern "C" {
#endif

// Some of a matrix's columns, in rising order, with a number for each.
typedef struct {
  int size;
  const int32_t* columns;
  double* values;
  const double* noise;  // null in all the subsets of a call, or in none
  double log_determinant;
} stickmix_subset;

// In doubles, for subsets of up to this size. It must be aligned as a Buffer is.
static inline size_t stickmix_subset_scratch(int size) {
  return (size_t)STICKMIX_WIDEST * (size + 9) * (size + 9) / 2;
}

typedef struct {
  // With L Lᵀ a subset's part of the d × d matrix, its values become L⁻¹ values, or with noise
  // L⁻ᵀ (noise − L⁻¹ values). It gets ln det L too. Neighbours of like size waste the least work.
  void (*solve)(const double* matrix, int d, stickmix_subset* subsets, int count, double* scratch);
} stickmix_subset_kernels;

STICKMIX_DECLARE_TABLES(stickmix_subset_kernels);

#ifdef __cplusplus
}
#endif

// Exponentials and logarithms of arrays.
#pragma once

#include <stdint.h>

#include "simd/path.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
  // Both work in place, on any count. vector.h states their domains.
  void (*exp)(double* values, int count);
  void (*log)(double* values, int count);
  // These two take one run of a block. The first adds ln (e^a + e^b), and the second gives a bit a
  // row.
  void (*add_log_sum)(const double* a, const double* b, int count, double* out);
  uint64_t (*nonzero)(const double* values, int count);
} stickmix_elementary_kernels;

STICKMIX_DECLARE_TABLES(stickmix_elementary_kernels);

#ifdef __cplusplus
}
#endif

// Exponentials and logarithms of arrays.
#pragma once

#include "simd/path.h"

#ifdef __cplusplus
extern "C" {
#endif

// Both work in place, on any count. vector.h states their domains.
typedef struct {
  void (*exp)(double* values, int count);
  void (*log)(double* values, int count);
} stickmix_elementary_kernels;

STICKMIX_DECLARE_TABLES(stickmix_elementary_kernels);

#ifdef __cplusplus
}
#endif

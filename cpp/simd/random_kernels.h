// Normal and gamma draws in bulk. Every path gives the same ones, up to rounding.
#pragma once

#include <stdint.h>

#include "simd/block.h"
#include "simd/path.h"

#ifdef __cplusplus
extern "C" {
#endif

// Independent xoshiro256++ generators, side by side.
typedef struct {
  uint64_t words[4][STICKMIX_WIDEST];
} stickmix_streams;

// Each may write `out` past `count`, up to the next multiple of 2 × STICKMIX_WIDEST.
typedef struct {
  void (*normals)(stickmix_streams*, int count, double* out);
  // For a shape of at least 1. A rejected try, of which there are under 5%, is left at 0.
  void (*gammas)(stickmix_streams*, double shape, int count, double* out);
  // The same for a whole shape, as a sum of exponentials. Nothing is rejected.
  void (*erlangs)(stickmix_streams*, int shape, int count, double* out);
} stickmix_random_kernels;

STICKMIX_DECLARE_TABLES(stickmix_random_kernels);

#ifdef __cplusplus
}
#endif

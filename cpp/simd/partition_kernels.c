#include "simd/partition_kernels.h"

#include <stddef.h>

// These loops have a fixed length and no dependence, so the compiler vectorises them.

static void count_matches(const uint16_t* labels, int row, int32_t* counts) {
  const uint16_t* own = labels + (ptrdiff_t)row * STICKMIX_DRAW_BLOCK;
  for (int j = 0; j < row; j++) {
    const uint16_t* other = labels + (ptrdiff_t)j * STICKMIX_DRAW_BLOCK;
    uint16_t matches = 0;
    for (int draw = 0; draw < STICKMIX_DRAW_BLOCK; draw++) matches += own[draw] == other[draw];
    counts[j] += matches;
  }
}

static void weigh_matches(const uint16_t* restrict labels, int row, const int64_t* restrict weights,
                          int64_t* restrict sums) {
  const uint16_t* own = labels + (ptrdiff_t)row * STICKMIX_DRAW_BLOCK;
  for (int j = 0; j < row; j++) {
    const uint16_t* other = labels + (ptrdiff_t)j * STICKMIX_DRAW_BLOCK;
    const int64_t weight = weights[j];
    if (weight == 0) continue;
    for (int draw = 0; draw < STICKMIX_DRAW_BLOCK; draw++)
      sums[draw] += weight & -(int64_t)(own[draw] == other[draw]);
  }
}

const stickmix_partition_kernels STICKMIX_TABLE(stickmix_partition_kernels) = {count_matches,
                                                                               weigh_matches};

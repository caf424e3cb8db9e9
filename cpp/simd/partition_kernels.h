// Comparisons of two rows' labels over a block of draws.
#pragma once

#include <stdint.h>

#include "simd/path.h"

#ifdef __cplusplus
extern "C" {
#endif

enum { STICKMIX_DRAW_BLOCK = 256 };

// `labels` holds STICKMIX_DRAW_BLOCK labels for each row. Both compare `row` with each j below it.
typedef struct {
  // counts[j] += the number of draws in which the two agree.
  void (*count_matches)(const uint16_t* labels, int row, int32_t* counts);
  // sums[draw] += weights[j], in each draw in which the two agree.
  void (*weigh_matches)(const uint16_t* labels, int row, const int64_t* weights, int64_t* sums);
} stickmix_partition_kernels;

STICKMIX_DECLARE_TABLES(stickmix_partition_kernels);

#ifdef __cplusplus
}
#endif

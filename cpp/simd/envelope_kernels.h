// Bounds on one row's log density in many clusters, side by side and in single precision.
#pragma once

#include <stdint.h>

#include "simd/path.h"

#ifdef __cplusplus
extern "C" {
#endif

// Clusters come in tiles of so many. A tile has a line for each of these, then one for each column
// of the centres. With h = slope × |row − centre|², a bound is peak − h / (1 + tail × h).
#define STICKMIX_ENVELOPES 32
enum { STICKMIX_PEAK, STICKMIX_SLOPE, STICKMIX_TAIL, STICKMIX_CENTRE };

typedef struct {
  int d, n_tiles;
  const float* tiles;
} stickmix_envelopes;

typedef struct {
  // Writes each cluster's h, and returns the one with the highest peak − h.
  int (*measure)(const stickmix_envelopes*, const float* row, float* depths);
  // Lists, in order, those whose bound is above the floor or is NaN. Returns their count.
  int (*list_above)(const stickmix_envelopes*, const float* depths, float floor, int32_t* listed);
} stickmix_envelope_kernels;

STICKMIX_DECLARE_TABLES(stickmix_envelope_kernels);

#ifdef __cplusplus
}
#endif

// From log scores to choices. A table has one run of STICKMIX_BLOCK scores for each option.
#pragma once

#include <stdint.h>

#include "simd/block.h"
#include "simd/path.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
  // Each row's highest score. NaN counts as the lowest.
  void (*highest)(const double* table, int options, int count, double* out);
  // exp(score − reference), at most e^700.
  void (*relative)(const double* table, int options, const double* reference, int count,
                   double* out);
  // Each row's option, by inverting its cumulative weights at its uniform number.
  void (*choose)(const double* weights, int options, const double* uniforms, int count,
                 int32_t* out);
} stickmix_choice_kernels;

STICKMIX_DECLARE_TABLES(stickmix_choice_kernels);

#ifdef __cplusplus
}
#endif

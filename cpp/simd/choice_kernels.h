// From log scores to choices. A table has one run of STICKMIX_BLOCK scores for each option.
#pragma once

#include <stdint.h>

#include "simd/block.h"
#include "simd/path.h"

#ifdef __cplusplus
extern "C" {
#endif

// A row takes an option in proportion to prior × weight, by inversion at its uniform number. The
// prior of its own option counts 1 less. Loops may read a vector past the rows that they are given.
typedef struct {
  int options;
  const double *weights, *priors;
  const double *own, *uniforms;  // of each row
} stickmix_urn;

// The option is −1 if there is no such row, or if its total is outside 1e-100 to 1e100.
typedef struct {
  int row, option;
} stickmix_mover;

typedef struct {
  // Each row's highest score. NaN counts as the lowest.
  void (*highest)(const double* table, int options, int count, double* out);
  // exp(score − reference), at most e^700.
  void (*relative)(const double* table, int options, const double* reference, int count,
                   double* out);
  // Each row's option, by inverting its cumulative weights at its uniform number.
  void (*choose)(const double* weights, int options, const double* uniforms, int count,
                 int32_t* out);
  // The first row from `first` on that does not keep its option, or `last` if all before it do.
  // `scratch` has room for STICKMIX_WIDEST numbers an option.
  stickmix_mover (*next_mover)(const stickmix_urn*, int first, int last, double* scratch);
} stickmix_choice_kernels;

STICKMIX_DECLARE_TABLES(stickmix_choice_kernels);

#ifdef __cplusplus
}
#endif

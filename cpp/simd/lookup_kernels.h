// Sums of table entries, picked by a block of category codes.
#pragma once

#include <stdint.h>

#include "simd/block.h"
#include "simd/path.h"

#ifdef __cplusplus
extern "C" {
#endif

// The entries of column j are those from first[j] up to first[j + 1].
typedef struct {
  int d;
  const int* first;
  const double* entries;
} stickmix_lookup;

typedef struct {
  // Adds each row's entries to `out`. `missing` is null, or has for each column a bit for each row
  // to leave out.
  void (*add_entries)(stickmix_lookup, const double* block, const uint64_t* missing, int count,
                      double* out);
} stickmix_lookup_kernels;

STICKMIX_DECLARE_TABLES(stickmix_lookup_kernels);

#ifdef __cplusplus
}
#endif

#include "simd/elementary_kernels.h"

#include "simd/vector.h"

static inline void apply(vec (*function)(vec), double* values, int count) {
  int i = 0;
  for (; i + LANES <= count; i += LANES) vec_store(values + i, function(vec_load(values + i)));
  if (i == count) return;
  vec rest = vec_of(1);
  for (int lane = 0; i + lane < count; lane++) rest[lane] = values[i + lane];
  rest = function(rest);
  for (int lane = 0; i + lane < count; lane++) values[i + lane] = rest[lane];
}

static void exp_all(double* values, int count) { apply(vec_exp, values, count); }
static void log_all(double* values, int count) { apply(vec_log, values, count); }

const stickmix_elementary_kernels STICKMIX_TABLE(stickmix_elementary_kernels) = {exp_all, log_all};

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

static void add_log_sum(const double* a, const double* b, int count, double* out) {
  for (int i = 0; i < count; i += LANES) {
    const vec first = vec_load(a + i), second = vec_load(b + i), gap = vec_abs(first - second);
    vec sum = vec_max(first, second);
    if (vec_bits_of(gap < 37)) sum += vec_log(1 + vec_exp(-gap));
    vec_store(out + i, vec_load(out + i) + sum);
  }
}

static uint64_t nonzero(const double* values, int count) {
  uint64_t bits = 0;
  for (int i = 0; i < count; i += LANES)
    bits |= (uint64_t)vec_bits_of(vec_load(values + i) != 0) << i;
  return count < 64 ? bits & (((uint64_t)1 << count) - 1) : bits;
}

const stickmix_elementary_kernels STICKMIX_TABLE(stickmix_elementary_kernels) = {
    exp_all, log_all, add_log_sum, nonzero};

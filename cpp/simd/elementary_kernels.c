#include "simd/elementary_kernels.h"

#include <stdbool.h>

#include "simd/vector.h"

GROUPED void apply_to_group(int width, int i, bool logs, double* values) {
  vec x[GROUP];
  EACH(width) x[v] = vec_load(values + i + v * LANES);
  if (logs)
    group_log(width, x);
  else
    group_exp(width, x);
  EACH(width) vec_store(values + i + v * LANES, x[v]);
}

GROUPED void apply(bool logs, double* values, int count) {
  const int whole = count / LANES * LANES;
  FOR_GROUPS(whole, apply_to_group, logs, values);
  if (whole == count) return;
  vec rest = vec_of(1);
  for (int lane = 0; whole + lane < count; lane++) rest[lane] = values[whole + lane];
  rest = logs ? vec_log(rest) : vec_exp(rest);
  for (int lane = 0; whole + lane < count; lane++) values[whole + lane] = rest[lane];
}

static void exp_all(double* values, int count) { apply(false, values, count); }
static void log_all(double* values, int count) { apply(true, values, count); }

GROUPED void add_log_sum_group(int width, int i, const double* a, const double* b, double* out) {
  vec x[GROUP];
  vec_mask near = {0};
  EACH(width) x[v] = -vec_abs(vec_load(a + i + v * LANES) - vec_load(b + i + v * LANES));
  EACH(width) near |= x[v] > -37;
  if (vec_bits_of(near)) {
    group_exp(width, x);
    EACH(width) x[v] += 1;
    group_log(width, x);
  } else {
    EACH(width) x[v] = vec_of(0);
  }
  EACH(width) x[v] += vec_max(vec_load(a + i + v * LANES), vec_load(b + i + v * LANES));
  EACH(width) vec_store(out + i + v * LANES, vec_load(out + i + v * LANES) + x[v]);
}

static void add_log_sum(const double* a, const double* b, int count, double* out) {
  FOR_GROUPS(count, add_log_sum_group, a, b, out);
}

static uint64_t nonzero(const double* values, int count) {
  uint64_t bits = 0;
  for (int i = 0; i < count; i += LANES)
    bits |= (uint64_t)vec_bits_of(vec_load(values + i) != 0) << i;
  return count < 64 ? bits & (((uint64_t)1 << count) - 1) : bits;
}

const stickmix_elementary_kernels STICKMIX_TABLE(stickmix_elementary_kernels) = {
    exp_all, log_all, add_log_sum, nonzero};

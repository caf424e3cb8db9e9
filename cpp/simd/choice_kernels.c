#include "simd/choice_kernels.h"

#include "simd/vector.h"

#define BLOCK ((size_t)STICKMIX_BLOCK)

static void highest(const double* table, int options, int count, double* out) {
  for (int i = 0; i < count; i += LANES) {
    vec best = vec_of(-1e308);
    for (int k = 0; k < options; k++) best = vec_max(vec_load(table + k * BLOCK + i), best);
    vec_store(out + i, best);
  }
}

GROUPED void relative_group(int width, int i, const double* logs, const double* reference,
                            double* out) {
  vec x[GROUP];
  EACH(width) x[v] = vec_load(logs + i + v * LANES) - vec_load(reference + i + v * LANES);
  EACH(width) x[v] = vec_min(vec_of(700), x[v]);
  group_exp(width, x);
  EACH(width) vec_store(out + i + v * LANES, x[v]);
}

static void relative(const double* table, int options, const double* reference, int count,
                     double* out) {
  for (int k = 0; k < options; k++)
    FOR_GROUPS(count, relative_group, table + k * BLOCK, reference, out + k * BLOCK);
}

static void choose(const double* weights, int options, const double* uniforms, int count,
                   int32_t* out) {
  for (int i = 0; i < count; i += LANES) {
    vec total = vec_of(0), sum = vec_of(0);
    for (int k = 0; k < options; k++) total += vec_load(weights + k * BLOCK + i);
    const vec target = total * vec_load(uniforms + i);
    vec_mask passed = {0};
    for (int k = 0; k + 1 < options; k++) {
      sum += vec_load(weights + k * BLOCK + i);
      passed -= sum < target;
    }
    const vec_int chosen = __builtin_convertvector(passed, vec_int);
    memcpy(out + i, &chosen, sizeof chosen);
  }
}

const stickmix_choice_kernels STICKMIX_TABLE(stickmix_choice_kernels) = {highest, relative, choose};

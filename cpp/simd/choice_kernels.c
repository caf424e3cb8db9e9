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

// Fills the cumulative sums of a vector of rows, and returns the last.
static inline vec sum_weights(stickmix_urn urn, int i, double* sums) {
  vec total = vec_of(0), place = vec_load(urn.own + i);
  for (int k = 0; k < urn.options; k++, place -= 1) {
    const vec prior = urn.priors[k] - vec_keep(place == 0, vec_of(1));
    vec_store(sums + k * LANES, total += prior * vec_load(urn.weights + k * BLOCK + i));
  }
  return total;
}

static inline vec count_below(const double* sums, int count, vec target) {
  vec_mask below = (vec_mask)vec_of(0x1p52);  // its last bit counts 1
  for (int k = 0; k < count; k++) below -= vec_load(sums + k * LANES) < target;
  return (vec)below - 0x1p52;
}

static stickmix_mover next_mover(const stickmix_urn* urn, int first, int last, double* sums) {
  for (int i = first; i < last; i += LANES) {
    const vec total = sum_weights(*urn, i, sums);
    const vec drawn = count_below(sums, urn->options - 1, total * vec_load(urn->uniforms + i));
    const vec chosen = vec_select((total > 1e-100) & (total < 1e100), drawn, vec_of(-1));
    const unsigned movers = vec_bits_of(chosen != vec_load(urn->own + i));
    if (!movers) continue;
    const int lane = __builtin_ctz(movers);
    if (i + lane < last) return (stickmix_mover){i + lane, (int)chosen[lane]};
  }
  return (stickmix_mover){last, -1};
}

const stickmix_choice_kernels STICKMIX_TABLE(stickmix_choice_kernels) = {highest, relative, choose,
                                                                         next_mover};

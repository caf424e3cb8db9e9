#include "simd/random_kernels.h"

#include "simd/vector.h"

#define WIDEST STICKMIX_WIDEST
#define BLOCK STICKMIX_BLOCK

static inline int rounded(int count) { return (count + WIDEST - 1) / WIDEST * WIDEST; }

static inline vec_bits rotate(vec_bits bits, int by) { return bits << by | bits >> (64 - by); }

// A step of xoshiro256++, as a number strictly between 0 and 1.
GROUPED vec next_uniform(vec_bits* s) {
  const vec_bits bits = rotate(s[0] + s[3], 23) + s[0], shifted = s[1] << 17;
  s[2] ^= s[0];
  s[3] ^= s[1];
  s[1] ^= s[2];
  s[0] ^= s[3];
  s[2] ^= shifted;
  s[3] = rotate(s[3], 45);
  return (vec)(bits >> 12 | 0x3ff0000000000001) - 1;
}

// Each step waits for the last, so two vectors of streams go together where there are two.
#define TOGETHER (LANES < WIDEST ? 2 : 1)

// Products of `factors` uniform numbers.
static inline void uniforms(stickmix_streams* streams, int factors, int count, double* out) {
  for (int lane = 0; lane < WIDEST; lane += TOGETHER * LANES) {
    vec_bits s[TOGETHER][4];
    for (int word = 0; word < 4; word++)
      EACH(TOGETHER) memcpy(&s[v][word], streams->words[word] + lane + v * LANES, sizeof(vec));
    for (int i = lane; i < count; i += WIDEST) {
      vec product[TOGETHER];
      EACH(TOGETHER) product[v] = next_uniform(s[v]);
      for (int factor = 1; factor < factors; factor++)
        EACH(TOGETHER) product[v] *= next_uniform(s[v]);
      EACH(TOGETHER) vec_store(out + i + v * LANES, product[v]);
    }
    for (int word = 0; word < 4; word++)
      EACH(TOGETHER) memcpy(streams->words[word] + lane + v * LANES, &s[v][word], sizeof(vec));
  }
}

GROUPED void negative_logs(int width, int i, double* values) {
  vec x[GROUP];
  EACH(width) x[v] = vec_load(values + i + v * LANES);
  group_log(width, x);
  EACH(width) vec_store(values + i + v * LANES, -x[v]);
}

// From a standard exponential and a uniform number, to two normal ones. The angle is a quarter of
// the one wanted, so that Taylor series to x^16 suffice, and is doubled twice.
GROUPED void box_muller(int width, int i, double* first, double* second) {
  vec x[GROUP], z[GROUP], radius[GROUP], sine[GROUP], cosine[GROUP];
  EACH(width) radius[v] = vec_sqrt(2 * vec_load(first + i + v * LANES));
  EACH(width) x[v] = (vec_load(second + i + v * LANES) - 0.5) * M_PI_2;
  EACH(width) z[v] = -x[v] * x[v];
  double coefficient = 1. / 20922789888000;  // 1 / 16!
  EACH(width) cosine[v] = vec_of(coefficient);
  EACH(width) sine[v] = vec_of(coefficient / 17);
#pragma GCC unroll 8
  for (int k = 16; k > 0; k -= 2) {
    coefficient *= k * (k - 1);
    EACH(width) cosine[v] = cosine[v] * z[v] + coefficient;
    EACH(width) sine[v] = sine[v] * z[v] + coefficient / (k - 1);
  }
  EACH(width) x[v] *= sine[v];
  EACH(width) sine[v] = 2 * x[v] * cosine[v];
  EACH(width) cosine[v] = 1 - 2 * x[v] * x[v];
  EACH(width) vec_store(first + i + v * LANES, radius[v] * (2 * sine[v] * cosine[v]));
  EACH(width) vec_store(second + i + v * LANES, radius[v] * (1 - 2 * sine[v] * sine[v]));
}

static void normals(stickmix_streams* streams, int count, double* out) {
  const int half = (count + 2 * WIDEST - 1) / (2 * WIDEST) * WIDEST;
  uniforms(streams, 1, 2 * half, out);
  FOR_GROUPS(half, negative_logs, out);
  FOR_GROUPS(half, box_muller, out, out + half);
}

// Marsaglia and Tsang's method: with v = (1 + c x)³, d v is taken if ln u < x²/2 + d (1 − v + ln
// v). Their squeeze passes most vectors without a logarithm, in a form that tightens as d grows:
// with t = c x, the right side is −3 d ∫₀ᵗ s³ / (1 + s) ds ≥ −¾ d t⁴ / min(1, 1 + t), and ln u ≤ u
// − 1.
static void gammas(stickmix_streams* streams, double shape, int count, double* out) {
  const double d = shape - 1. / 3, c = 1 / sqrt(9 * d);
  normals(streams, count, out);
  for (count = rounded(count); count > 0; count -= BLOCK, out += BLOCK) {
    const int some = count < BLOCK ? count : BLOCK;
    _Alignas(64) double levels[BLOCK];
    uniforms(streams, 1, some, levels);
    for (int i = 0; i < some; i += LANES) {
      const vec x = vec_load(out + i), u = vec_load(levels + i), t = c * x, root = 1 + t;
      const vec v = root * root * root;
      vec_mask taken = (1 - u) * vec_min(root, vec_of(1)) > (0.75 * d) * (t * t) * (t * t);
      if (vec_bits_of(~taken))
        taken |= (root > 0) & (vec_log(u) < 0.5 * x * x + d * (1 - v + vec_log(v)));
      vec_store(out + i, vec_keep(taken, d * v));
    }
  }
}

static void erlangs(stickmix_streams* streams, int shape, int count, double* out) {
  uniforms(streams, shape, rounded(count), out);
  FOR_GROUPS(count, negative_logs, out);
}

const stickmix_random_kernels STICKMIX_TABLE(stickmix_random_kernels) = {normals, gammas, erlangs};

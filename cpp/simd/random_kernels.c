// One iteration of a loop here is a long chain of dependent steps. Separate short loops let the
// processor overlap many of them.
#include "simd/random_kernels.h"

#include "simd/vector.h"

#define WIDEST STICKMIX_WIDEST
#define BLOCK STICKMIX_BLOCK

static inline int rounded(int count) {
  return (count + 2 * WIDEST - 1) / (2 * WIDEST) * 2 * WIDEST;
}

static inline vec_bits rotate(vec_bits bits, int by) { return bits << by | bits >> (64 - by); }

// Products of `factors` uniform numbers, each strictly between 0 and 1.
static inline void uniforms(stickmix_streams* streams, int factors, int count, double* out) {
  for (int lane = 0; lane < WIDEST; lane += LANES) {
    vec_bits s[4];
    for (int word = 0; word < 4; word++) memcpy(&s[word], streams->words[word] + lane, sizeof *s);
    for (int i = lane; i < count; i += WIDEST) {
      vec product = vec_of(1);
      for (int factor = 0; factor < factors; factor++) {
        const vec_bits bits = rotate(s[0] + s[3], 23) + s[0], shifted = s[1] << 17;
        s[2] ^= s[0];
        s[3] ^= s[1];
        s[1] ^= s[2];
        s[0] ^= s[3];
        s[2] ^= shifted;
        s[3] = rotate(s[3], 45);
        product *= (vec)(bits >> 12 | 0x3ff0000000000001) - 1;
      }
      vec_store(out + i, product);
    }
    for (int word = 0; word < 4; word++) memcpy(streams->words[word] + lane, &s[word], sizeof *s);
  }
}

// sin x for |x| ≤ π/4, by its Taylor series to x^15.
static inline vec small_sine(vec x) {
  const vec z = x * x, z2 = z * z;
  const vec low = (1 - z * (1. / 6)) + z2 * (1. / 120 - z * (1. / 5040));
  const vec high =
      (1. / 362880 - z * (1. / 39916800)) + z2 * (1. / 6227020800 - z * (1. / 1307674368000));
  return x * (low + (z2 * z2) * high);
}

// cos x for |x| ≤ π/4, to x^16.
static inline vec small_cosine(vec x) {
  const vec z = x * x, z2 = z * z, z4 = z2 * z2;
  const vec low = (1 - z * (1. / 2)) + z2 * (1. / 24 - z * (1. / 720));
  const vec high =
      (1. / 40320 - z * (1. / 3628800)) + z2 * (1. / 479001600 - z * (1. / 87178291200));
  return low + z4 * (high + z4 * (1. / 20922789888000));
}

// Box and Muller's method. The angle is doubled twice, from a quarter of the circle.
static void normals(stickmix_streams* streams, int count, double* out) {
  count = rounded(count);
  uniforms(streams, 1, count, out);
  for (int i = 0; i < count; i += 2 * WIDEST)
    for (double* at = out + i; at < out + i + WIDEST; at += LANES)
      vec_store(at, -2 * vec_log(vec_load(at)));
  for (int i = 0; i < count; i += 2 * WIDEST)
    for (double* at = out + i; at < out + i + WIDEST; at += LANES) {
      const vec radius = vec_sqrt(vec_load(at)), angle = (vec_load(at + WIDEST) - 0.5) * M_PI_2;
      const vec s = small_sine(angle), sine = 2 * s * small_cosine(angle), cosine = 1 - 2 * s * s;
      vec_store(at, radius * (2 * sine * cosine));
      vec_store(at + WIDEST, radius * (1 - 2 * sine * sine));
    }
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
  count = rounded(count);
  uniforms(streams, shape, count, out);
  for (int i = 0; i < count; i += LANES) vec_store(out + i, -vec_log(vec_load(out + i)));
}

const stickmix_random_kernels STICKMIX_TABLE(stickmix_random_kernels) = {normals, gammas, erlangs};

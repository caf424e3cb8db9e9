// The vector type of the instruction set being compiled, with exp and log. For *_kernels.c only.
#pragma once

#include <math.h>
#include <stdint.h>
#include <string.h>

#if defined(__AVX512F__)
#include <immintrin.h>
#define LANES 8
#elif defined(__AVX2__)
#include <immintrin.h>
#define LANES 4
#else
#define LANES 2
#endif

typedef double vec __attribute__((vector_size(8 * LANES)));
typedef int64_t vec_mask __attribute__((vector_size(8 * LANES)));
typedef uint64_t vec_bits __attribute__((vector_size(8 * LANES)));
typedef int32_t vec_int __attribute__((vector_size(4 * LANES)));

static inline vec vec_of(double value) { return value - (vec){0}; }

static inline vec vec_load(const double* from) {
  vec value;
  memcpy(&value, from, sizeof value);
  return value;
}

// Keeps GCC from loading a value again for each of its uses.
#if LANES > 2
#define IN_REGISTER(value) __asm__("" : "+v"(value))
#else
#define IN_REGISTER(value) (void)(value)
#endif

static inline void vec_store(double* to, vec value) { memcpy(to, &value, sizeof value); }

static inline vec vec_select(vec_mask mask, vec yes, vec no) {
  return (vec)((mask & (vec_mask)yes) | (~mask & (vec_mask)no));
}

// Both return `b` where either is NaN.
#if LANES == 8
static inline vec vec_max(vec a, vec b) { return _mm512_max_pd(a, b); }
static inline vec vec_min(vec a, vec b) { return _mm512_min_pd(a, b); }
#elif LANES == 4
static inline vec vec_max(vec a, vec b) { return _mm256_max_pd(a, b); }
static inline vec vec_min(vec a, vec b) { return _mm256_min_pd(a, b); }
#else
static inline vec vec_max(vec a, vec b) { return vec_select(a > b, a, b); }
static inline vec vec_min(vec a, vec b) { return vec_select(a < b, a, b); }
#endif

// The value where the mask is set, and 0 elsewhere.
static inline vec vec_keep(vec_mask mask, vec value) { return (vec)(mask & (vec_mask)value); }

static inline vec vec_abs(vec value) { return (vec)((vec_mask)value & INT64_MAX); }

// vec_bits_of gives a bit for each lane.
#if LANES == 8
static inline vec vec_sqrt(vec value) { return _mm512_sqrt_pd(value); }
static inline unsigned vec_bits_of(vec_mask mask) { return _mm512_movepi64_mask((__m512i)mask); }
#elif LANES == 4
static inline vec vec_sqrt(vec value) { return _mm256_sqrt_pd(value); }
static inline unsigned vec_bits_of(vec_mask mask) { return _mm256_movemask_pd((vec)mask); }
#else
static inline vec vec_sqrt(vec value) { return (vec){sqrt(value[0]), sqrt(value[1])}; }
static inline unsigned vec_bits_of(vec_mask mask) { return (mask[0] & 1) | (mask[1] & 2); }
#endif

static inline double vec_sum(vec value) {
#if LANES == 8
  return _mm512_reduce_add_pd(value);
#elif LANES == 4
  return (value[0] + value[2]) + (value[1] + value[3]);
#else
  return value[0] + value[1];
#endif
}

#define LN2_HIGH 0x1.62e42feep-1
#define LN2_LOW 0x1.a39ef35793c76p-33
#define ROUNDING_SHIFT 0x1.8p52

// One exp or log is a chain of dependent steps too long for a processor to overlap with the next.
// So these take up to GROUP vectors through each step together, which nearly halves their time.
#define GROUP 4
#define EACH(width) _Pragma("GCC unroll 4") for (int v = 0; v < (width); v++)
#define GROUPED static inline __attribute__((always_inline))

// Calls function(width, first row, ...) on groups of vectors that cover `count` rows.
#define FOR_GROUPS(count, function, ...)                                                 \
  do {                                                                                   \
    int first = 0;                                                                       \
    for (; first + (GROUP - 1) * LANES < (count); first += GROUP * LANES)                \
      function(GROUP, first, __VA_ARGS__);                                               \
    for (; first + LANES < (count); first += 2 * LANES) function(2, first, __VA_ARGS__); \
    if (first < (count)) function(1, first, __VA_ARGS__);                                \
  } while (0)

// Both series are in Estrin's order: a collapsed sweep waits for them after each row that moves.
GROUPED vec exp_series(vec r) {
  const vec r2 = r * r, r4 = r2 * r2;
  const vec low = (1 + r) + r2 * (1. / 2 + r * (1. / 6));
  const vec middle = (1. / 24 + r * (1. / 120)) + r2 * (1. / 720 + r * (1. / 5040));
  const vec high = (1. / 40320 + r * (1. / 362880)) + r2 * (1. / 3628800 + r * (1. / 39916800));
  return (low + r4 * middle) + (r4 * r4) * (high + r4 * (1. / 479001600));
}

// 2 atanh(s) / s, of z = s².
GROUPED vec atanh_series(vec z) {
  const vec z2 = z * z, z4 = z2 * z2;
  const vec low = (2 + z * (2. / 3)) + z2 * (2. / 5 + z * (2. / 7));
  const vec middle = (2. / 9 + z * (2. / 11)) + z2 * (2. / 13 + z * (2. / 15));
  return (low + z4 * middle) + (z4 * z4) * (2. / 17 + z * (2. / 19));
}

// e^x for x <= 700, to a few ulp. Below -600, and for NaN, it is 0: products of results then stay
// clear of the slow subnormal range.
GROUPED void group_exp(int width, vec* x) {
  vec shifted[GROUP], r[GROUP];
  EACH(width) shifted[v] = x[v] * 0x1.71547652b82fep0 + ROUNDING_SHIFT;
  EACH(width) r[v] = x[v] - (shifted[v] - ROUNDING_SHIFT) * LN2_HIGH;
  EACH(width) r[v] -= (shifted[v] - ROUNDING_SHIFT) * LN2_LOW;
  EACH(width) r[v] = exp_series(r[v]);
  EACH(width) x[v] = vec_keep(x[v] > -600, (vec)((vec_bits)r[v] + ((vec_bits)shifted[v] << 52)));
}

// ln x for positive normal x, to a few ulp.
GROUPED void group_log(int width, vec* x) {
  // x = 2^e m with m in [sqrt(1/2), sqrt(2)), and ln m = 2 atanh((m - 1) / (m + 1)).
  const uint64_t one = 0x3ff0000000000000, root_half = 0x3fe6a09e667f3bcd;
  vec_bits biased[GROUP];
  vec s[GROUP], e[GROUP];
  EACH(width) biased[v] = ((vec_bits)x[v] + (one - root_half)) >> 52;
  EACH(width) s[v] = (vec)((vec_bits)x[v] - (biased[v] << 52) + one);
  EACH(width) s[v] = (s[v] - 1) / (s[v] + 1);
  EACH(width) e[v] = (vec)(biased[v] | 0x4330000000000000) - (0x1p52 + 1023);
  EACH(width) x[v] = e[v] * LN2_HIGH + (s[v] * atanh_series(s[v] * s[v]) + e[v] * LN2_LOW);
}

static inline vec vec_exp(vec x) {
  group_exp(1, &x);
  return x;
}

static inline vec vec_log(vec x) {
  group_log(1, &x);
  return x;
}

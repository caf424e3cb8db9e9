// The standard normal on an interval, a vector at a time. For *_kernels.c only.
#pragma once

#include "simd/vector.h"

#define LOG_ROOT_TWO_PI 0.91893853320467274

// Mills' ratio Q(x) / φ(x) for x ≥ 0, to 3e-13. With t = (x − 4) / (x + 4), the series interpolates
// (x + 4) Q(x) / φ(x) at 18 Chebyshev points.
static inline vec vec_mills(vec x) {
  static const double series[] = {
      1.893219063307981,      -1.5237709108197253,     0.9704095549495393,
      -0.4675409630407117,    0.15139176010381333,     -0.018900449724904102,
      -0.00872227214812968,   0.00408784393518713,     0.00033412185235448527,
      -0.0005792083725102179, -4.410647892743529e-06,  8.791751083157981e-05,
      1.1123041632446177e-06, -1.4535180854282866e-05, -8.054196061695822e-07,
      2.254851703279807e-06,  1.5032916659644494e-07,  -2.2379026631824672e-07};
  const vec reciprocal = 1 / (x + 4), t = (x - 4) * reciprocal, t2 = t * t;
  vec even = vec_of(series[16]), odd = vec_of(series[17]);
#pragma GCC unroll 8
  for (int k = 14; k >= 0; k -= 2) {
    even = even * t2 + series[k];
    odd = odd * t2 + series[k + 1];
  }
  return (even + t * odd) * reciprocal;
}

// An interval [a, b], mirrored if need be so that |a| ≤ b. One that lies above 0 is measured in
// units of φ(a), so nothing underflows however far out it is.
typedef struct {
  vec sign, a, b, width;
  vec log_unit;
  vec density_a, density_b;  // φ(a) and φ(b)
  vec beyond_a, beyond_b;    // Q(|a|) and Q(b)
} vec_interval;

static inline vec_interval vec_standardise(vec lower, vec upper, vec mean, vec inverse_deviation) {
  const vec far = vec_of(1e150), one = vec_of(1);
  const vec low = vec_max(vec_min((lower - mean) * inverse_deviation, far), -far);
  const vec high = vec_max(vec_min((upper - mean) * inverse_deviation, far), -far);
  const vec_mask mirrored = low + high < 0;
  vec_interval in;
  in.sign = vec_select(mirrored, -one, one);
  in.a = vec_select(mirrored, -high, low);
  in.b = vec_select(mirrored, -low, high);
  in.width = vec_min((upper - lower) * inverse_deviation, far);
  const vec log_density = -0.5 * in.a * in.a - LOG_ROOT_TWO_PI;
  in.log_unit = vec_select(in.a < 0, vec_of(0), log_density);
  in.density_a = vec_exp(log_density - in.log_unit);
  in.density_b = in.density_a * vec_exp(-0.5 * in.width * (in.a + in.b));
  in.beyond_a = in.density_a * vec_mills(vec_abs(in.a));
  in.beyond_b = in.density_b * vec_mills(in.b);
  return in;
}

// Where the two ends' terms would cancel. The density is all but flat there.
static inline vec_mask vec_narrow(const vec_interval* in, double limit) {
  return in->width * vec_max(in->b, vec_of(1)) < limit;
}

typedef struct {
  vec log_probability, mean, variance;
} vec_moments;

static inline vec_moments vec_truncated_moments(const vec_interval* in) {
  const vec mass = vec_select(in->a < 0, 1 - in->beyond_a, in->beyond_a) - in->beyond_b;
  const vec inverse = 1 / mass, mean = (in->density_a - in->density_b) * inverse;
  const vec variance = 1 + (in->a * in->density_a - in->b * in->density_b) * inverse - mean * mean;
  const vec_mask narrow = vec_narrow(in, 1e-3);
  const vec middle = 0.5 * (in->a + in->b), flat = in->width * in->width * (1. / 12);
  const vec flat_mass = in->width * (1 + 0.5 * flat * (middle * middle - 1));
  return (vec_moments){
      vec_log(vec_max(vec_select(narrow, flat_mass, mass), vec_of(1e-300))) +
          vec_select(narrow, -0.5 * middle * middle - LOG_ROOT_TWO_PI, in->log_unit),
      in->sign * vec_select(narrow, middle - flat * middle, mean),
      vec_min(vec_max(vec_select(narrow, flat, variance), vec_of(0)), vec_of(1))};
}

// The x ≥ 0 with this ln Q(x): Hastings' approximation, good to 5e-4, then a step of Halley's
// method.
static inline vec vec_tail_quantile(vec log_tail) {
  const vec t = vec_sqrt(-2 * log_tail);
  const vec x = t - (2.515517 + t * (0.802853 + t * 0.010328)) /
                        (1 + t * (1.432788 + t * (0.189269 + t * 0.001308)));
  const vec ratio = vec_mills(x);
  const vec excess = vec_log(ratio) - 0.5 * x * x - LOG_ROOT_TWO_PI - log_tail;
  // Beyond 1e6 the excess is rounding error, and x is already right to twelve digits.
  return vec_select(x < 1e6, x + excess * ratio / (1 + 0.5 * excess * (1 - x * ratio)), x);
}

// Inverts the distribution function at u, from whichever tail is the smaller there.
static inline vec vec_truncated_draw(const vec_interval* in, vec u) {
  const vec above =
      (1 - u) * vec_select(in->a < 0, 1 - in->beyond_a, in->beyond_a) + u * in->beyond_b;
  const vec below = (1 - u) * in->beyond_a + u * (1 - in->beyond_b);
  const vec_mask negative = (in->a < 0) & (below < above);
  const vec x = vec_tail_quantile(in->log_unit + vec_log(vec_select(negative, below, above)));
  return in->sign *
         vec_select(vec_narrow(in, 1e-6), in->a + u * in->width, vec_select(negative, -x, x));
}

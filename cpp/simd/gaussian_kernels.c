#include "simd/gaussian_kernels.h"

#include "simd/vector.h"

#define BLOCK STICKMIX_BLOCK
#define INLINE static inline __attribute__((always_inline))
#define MAX_UNROLLED 12

// With d a constant, the centred row stays in registers.
INLINE void unrolled_norms(int d, const stickmix_ellipsoid* shape, const double* block, int count,
                           double* q) {
  const double *centre = shape->centre, *whitening = shape->whitening;
  for (int i = 0; i < count; i += LANES) {
    vec centred[MAX_UNROLLED], sum = vec_of(0);
#pragma GCC unroll 12
    for (int a = 0; a < d; a++) {
      centred[a] = vec_load(block + a * BLOCK + i) - centre[a];
      vec y = centred[0] * whitening[a * d];
#pragma GCC unroll 12
      for (int b = 1; b <= a; b++) y += centred[b] * whitening[a * d + b];
      sum += y * y;
    }
    vec_store(q + i, sum);
  }
}

// Takes `width` vectors of rows through each row of W at once.
INLINE void tiled_norms(int width, const stickmix_ellipsoid* shape, const double* block,
                        double* centred, double* q) {
  vec sum[4] = {0};
  for (int a = 0; a < shape->d; a++) {
    for (int v = 0; v < width; v++)
      vec_store(centred + (a * width + v) * LANES,
                vec_load(block + a * BLOCK + v * LANES) - shape->centre[a]);
    const double* whitening = shape->whitening + (size_t)a * shape->d;
    vec y[4] = {0};
    for (int b = 0; b <= a; b++)
      for (int v = 0; v < width; v++)
        y[v] += vec_load(centred + (b * width + v) * LANES) * whitening[b];
    for (int v = 0; v < width; v++) sum[v] += y[v] * y[v];
  }
  for (int v = 0; v < width; v++) vec_store(q + v * LANES, sum[v]);
}

static void wide_norms(const stickmix_ellipsoid* shape, const double* block, int count,
                       double* scratch, double* q) {
  int i = 0;
  for (; i + 3 * LANES < count; i += 4 * LANES) tiled_norms(4, shape, block + i, scratch, q + i);
  for (; i + LANES < count; i += 2 * LANES) tiled_norms(2, shape, block + i, scratch, q + i);
  if (i < count) tiled_norms(1, shape, block + i, scratch, q + i);
}

INLINE vec column_square(const stickmix_ellipsoid* shape, const double* rows, int column) {
  const vec y =
      (vec_load(rows + column * BLOCK) - shape->centre[column]) * shape->whitening[column];
  return y * y;
}

static void diagonal_norms(const stickmix_ellipsoid* shape, const double* block, int count,
                           double* q) {
  for (int i = 0; i < count; i += LANES) {
    vec sum = vec_of(0);
    for (int a = 0; a < shape->d; a++) sum += column_square(shape, block + i, a);
    vec_store(q + i, sum);
  }
}

#define UNROLLED_CASE(d)                       \
  case d:                                      \
    unrolled_norms(d, shape, block, count, q); \
    break

static void any_norms(const stickmix_ellipsoid* shape, const double* block, int count,
                      double* scratch, double* q) {
  switch (shape->diagonal ? 0 : shape->d) {
    case 0:
      diagonal_norms(shape, block, count, q);
      break;
      UNROLLED_CASE(2);
      UNROLLED_CASE(3);
      UNROLLED_CASE(4);
      UNROLLED_CASE(5);
      UNROLLED_CASE(6);
      UNROLLED_CASE(7);
      UNROLLED_CASE(8);
      UNROLLED_CASE(9);
      UNROLLED_CASE(10);
      UNROLLED_CASE(11);
      UNROLLED_CASE(12);
    default:
      wide_norms(shape, block, count, scratch, q);
  }
}

INLINE void norms(const stickmix_ellipsoid* shape, const double* block, int count, double* scratch,
                  double* q) {
  if (shape->d == 1)
    unrolled_norms(1, shape, block, count, q);
  else
    any_norms(shape, block, count, scratch, q);
}

static void quadratic(const stickmix_ellipsoid* shape, double offset, double slope,
                      const double* block, int count, double* scratch, double* out) {
  _Alignas(64) double q[BLOCK];
  norms(shape, block, count, scratch, q);
  for (int i = 0; i < count; i += LANES)
    vec_store(out + i, vec_load(out + i) + offset + slope * vec_load(q + i));
}

typedef struct {
  vec offset, power, stretch;
} lane_terms;

INLINE lane_terms terms_at(const stickmix_student* terms, stickmix_members members, int i) {
  vec_mask inside = {0};
  if (members.labels) {
    vec_int labels;
    memcpy(&labels, members.labels + i, sizeof labels);
    inside = __builtin_convertvector(labels == members.cluster, vec_mask);
  }
  return (lane_terms){vec_select(inside, vec_of(terms[1].offset), vec_of(terms[0].offset)),
                      vec_select(inside, vec_of(terms[1].power), vec_of(terms[0].power)),
                      vec_select(inside, vec_of(terms[1].stretch), vec_of(terms[0].stretch))};
}

// A member's stretch is negative, and rounding must not take 1 + stretch q to zero.
INLINE vec student_base(vec stretch, vec q) { return vec_max(1 + stretch * q, vec_of(1e-30)); }

static void student(const stickmix_ellipsoid* shape, const stickmix_student* terms,
                    stickmix_members members, const double* block, int count, double* scratch,
                    double* out) {
  _Alignas(64) double q[BLOCK];
  norms(shape, block, count, scratch, q);
  for (int i = 0; i < count; i += LANES) {
    const lane_terms lanes = terms_at(terms, members, i);
    const vec logarithm = vec_log(student_base(lanes.stretch, vec_load(q + i)));
    vec_store(out + i, vec_load(out + i) + lanes.offset + lanes.power * logarithm);
  }
}

static void student_by_column(const stickmix_ellipsoid* shape, const stickmix_student* terms,
                              stickmix_members members, const double* block, int count,
                              double* out) {
  for (int i = 0; i < count; i += LANES) {
    const lane_terms lanes = terms_at(terms, members, i);
    vec logarithms = vec_of(0);
    for (int first = 0; first < shape->d; first += 4) {  // four columns share one logarithm
      vec product = vec_of(1);
      for (int a = first; a < first + 4 && a < shape->d; a++)
        product *= student_base(lanes.stretch, column_square(shape, block + i, a));
      logarithms += vec_log(product);
    }
    vec_store(out + i, vec_load(out + i) + lanes.offset + lanes.power * logarithms);
  }
}

static void moments(int d, bool diagonal, const double* origin, const double* block, int count,
                    double* scratch, double* statistics) {
  static const double positions[] = {0, 1, 2, 3, 4, 5, 6, 7};
  double* products = statistics + 1 + d;
  statistics[0] += count;
  for (int a = 0; a < d; a++) {
    double* centred = scratch + a * BLOCK;
    vec sum = vec_of(0);
    for (int i = 0; i < count; i += LANES) {
      const vec y = vec_select(vec_load(positions) < (double)(count - i),
                               vec_load(block + a * BLOCK + i) - origin[a], vec_of(0));
      vec_store(centred + i, y);
      sum += y;
    }
    statistics[1 + a] += vec_sum(sum);
    for (int b = diagonal ? a : 0; b <= a; b++) {
      vec product = vec_of(0);
      for (int i = 0; i < count; i += LANES)
        product += vec_load(centred + i) * vec_load(scratch + b * BLOCK + i);
      *products++ += vec_sum(product);
    }
  }
}

const stickmix_gaussian_kernels STICKMIX_TABLE(stickmix_gaussian_kernels) = {
    quadratic, student, student_by_column, moments};

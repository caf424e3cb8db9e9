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

// Takes `width` vectors of rows through `height` rows of W at once, from row a on.
INLINE void add_squares(int height, int width, const stickmix_ellipsoid* shape, int a,
                        const double* centred, double* q) {
  const size_t d = shape->d;
  const double* whitening = shape->whitening + a * d;
  vec y[4][4] = {0};
  for (int b = 0; b <= a; b++)
    for (int v = 0; v < width; v++) {
      vec x = vec_load(centred + (b * width + v) * LANES);
      IN_REGISTER(x);
      for (int r = 0; r < height; r++) y[r][v] += x * whitening[r * d + b];
    }
#pragma GCC unroll 4
  for (int v = 0; v < width; v++) {
    vec sum = vec_load(q + v * LANES);
#pragma GCC unroll 4
    for (int r = 0; r < height; r++) {
      for (int s = 1; s <= r; s++)
        y[r][v] += vec_load(centred + ((a + s) * width + v) * LANES) * whitening[r * d + a + s];
      sum += y[r][v] * y[r][v];
    }
    vec_store(q + v * LANES, sum);
  }
}

INLINE void tiled_norms(int height, int width, const stickmix_ellipsoid* shape, const double* block,
                        double* restrict centred, double* restrict q) {
  const int d = shape->d;
  for (int v = 0; v < width; v++) vec_store(q + v * LANES, vec_of(0));
  for (int a = 0; a < d; a++)
    for (int v = 0; v < width; v++)
      vec_store(centred + (a * width + v) * LANES,
                vec_load(block + a * BLOCK + v * LANES) - shape->centre[a]);
  int a = 0;
  for (; a < d % height; a++) add_squares(1, width, shape, a, centred, q);
  for (; a < d; a += height) add_squares(height, width, shape, a, centred, q);
}

// Twelve sums hide the latency of a multiply-add, and fit in sixteen registers.
static void wide_norms(const stickmix_ellipsoid* shape, const double* block, int count,
                       double* scratch, double* q) {
  int i = 0;
  for (; i + 3 * LANES < count; i += 4 * LANES) tiled_norms(3, 4, shape, block + i, scratch, q + i);
  for (; i + LANES < count; i += 2 * LANES) tiled_norms(4, 2, shape, block + i, scratch, q + i);
  if (i < count) tiled_norms(4, 1, shape, block + i, scratch, q + i);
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

INLINE void add_auxiliary(int width, int i, double offset, stickmix_auxiliaries drawn,
                          const double* q, double* out) {
  vec x[GROUP], logs[GROUP];
  EACH(width) x[v] = 2 * vec_load(drawn.gammas + i + v * LANES) * vec_load(q + i + v * LANES);
  EACH(width) x[v] = vec_sqrt(x[v]);
  EACH(width) logs[v] = vec_max(vec_load(drawn.determinants + i + v * LANES), vec_of(1e-300));
  group_log(width, logs);
  EACH(width) x[v] += drawn.spread * vec_load(drawn.normals + i + v * LANES);
  EACH(width) x[v] *= x[v];
  if (drawn.across) EACH(width) x[v] += vec_load(drawn.across + i + v * LANES);
  if (drawn.weights) EACH(width) x[v] *= vec_load(drawn.weights + i + v * LANES);
  EACH(width) x[v] = vec_load(out + i + v * LANES) + offset + 0.5 * (logs[v] - x[v]);
  EACH(width) vec_store(out + i + v * LANES, x[v]);
}

static void auxiliary(const stickmix_ellipsoid* shape, double offset,
                      const stickmix_auxiliaries* drawn, const double* block, int count,
                      double* scratch, double* out) {
  _Alignas(64) double q[BLOCK];
  norms(shape, block, count, scratch, q);
  FOR_GROUPS(count, add_auxiliary, offset, *drawn, q, out);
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

INLINE void add_student(int width, int i, const stickmix_student* terms, stickmix_members members,
                        const double* q, double* out) {
  lane_terms lanes[GROUP];
  vec x[GROUP];
  EACH(width) lanes[v] = terms_at(terms, members, i + v * LANES);
  EACH(width) x[v] = student_base(lanes[v].stretch, vec_load(q + i + v * LANES));
  group_log(width, x);
  EACH(width) x[v] = vec_load(out + i + v * LANES) + lanes[v].offset + lanes[v].power * x[v];
  EACH(width) vec_store(out + i + v * LANES, x[v]);
}

static void student(const stickmix_ellipsoid* shape, const stickmix_student* terms,
                    stickmix_members members, const double* block, int count, double* scratch,
                    double* out) {
  _Alignas(64) double q[BLOCK];
  norms(shape, block, count, scratch, q);
  FOR_GROUPS(count, add_student, terms, members, q, out);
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

// Adds the products of `height` columns from a on with `width` columns from b on, where b ≤ a.
INLINE void add_products(int height, int width, int a, int b, const double* centred, int count,
                         double* products) {
  vec sums[2][4] = {0};
  for (int i = 0; i < count; i += LANES)
    for (int c = 0; c < width; c++) {
      vec x = vec_load(centred + (b + c) * BLOCK + i);
      IN_REGISTER(x);
      for (int r = 0; r < height; r++) sums[r][c] += x * vec_load(centred + (a + r) * BLOCK + i);
    }
#pragma GCC unroll 2
  for (int r = 0; r < height; r++)
#pragma GCC unroll 4
    for (int c = 0; c < width; c++)
      if (width == 4 || b + c <= a + r)
        products[(size_t)(a + r) * (a + r + 1) / 2 + b + c] += vec_sum(sums[r][c]);
}

static void moments(int d, bool diagonal, const double* origin, const double* block, int count,
                    double* scratch, double* statistics) {
  static const double positions[] = {0, 1, 2, 3, 4, 5, 6, 7};
  double* products = statistics + 1 + d;
  statistics[0] += count;
  for (int a = 0; a < d; a++) {
    vec sum = vec_of(0), squares = vec_of(0);
    for (int i = 0; i < count; i += LANES) {
      const vec y = vec_select(vec_load(positions) < (double)(count - i),
                               vec_load(block + a * BLOCK + i) - origin[a], vec_of(0));
      vec_store(scratch + a * BLOCK + i, y);
      sum += y;
      squares += y * y;
    }
    statistics[1 + a] += vec_sum(sum);
    if (diagonal || (a == 0 && d % 2)) products[a] += vec_sum(squares);
  }
  for (int a = d % 2; !diagonal && a < d; a += 2) {
    int b = 0;
    for (; b + 3 <= a; b += 4) add_products(2, 4, a, b, scratch, count, products);
    for (; b <= a; b += 2) add_products(2, 2, a, b, scratch, count, products);
    if (b == a + 1) add_products(1, 1, b, b, scratch, count, products);
  }
}

const stickmix_gaussian_kernels STICKMIX_TABLE(stickmix_gaussian_kernels) = {
    quadratic, auxiliary, student, student_by_column, moments};

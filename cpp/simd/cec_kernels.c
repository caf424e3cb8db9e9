#include "simd/cec_kernels.h"

#include "simd/vector.h"

// The metrics take two vectors of rows at a time, so that each coefficient is loaded once for both.
typedef struct {
  vec low, high;
} pair;

static inline pair centred_column(const double* column, double centre) {
  return (pair){vec_load(column) - centre, vec_load(column + LANES) - centre};
}

static inline pair round_metric(const double* columns, const cec_lens* lens, int d) {
  pair sum = {0};
  for (int j = 0; j < d; j++) {
    const pair u = centred_column(columns + j * CEC_BLOCK, lens->centre[j]);
    sum.low += u.low * u.low;
    sum.high += u.high * u.high;
  }
  return sum;
}

static inline pair axes_metric(const double* columns, const cec_lens* lens, int d) {
  pair sum = {0};
  for (int j = 0; j < d; j++) {
    const pair u = centred_column(columns + j * CEC_BLOCK, lens->centre[j]);
    sum.low += u.low * u.low * lens->whitener[j];
    sum.high += u.high * u.high * lens->whitener[j];
  }
  return sum;
}

// Adds the squares of four rows of the whitener times u, whose first `width` columns count.
static inline pair add_four_squares(pair sum, const double* rows, int stride, const double* u,
                                    int width) {
  pair z[4] = {0};
  for (int j = 0; j < width; j++) {
    const vec low = vec_load(u + j * CEC_BLOCK), high = vec_load(u + j * CEC_BLOCK + LANES);
    for (int i = 0; i < 4; i++) {
      z[i].low += low * rows[i * stride + j];
      z[i].high += high * rows[i * stride + j];
    }
  }
  for (int i = 0; i < 4; i++) {
    sum.low += z[i].low * z[i].low;
    sum.high += z[i].high * z[i].high;
  }
  return sum;
}

static inline pair matrix_metric(const double* columns, const cec_lens* lens, int d, double* u) {
  for (int j = 0; j < d; j++) {
    const pair column = centred_column(columns + j * CEC_BLOCK, lens->centre[j]);
    vec_store(u + j * CEC_BLOCK, column.low);
    vec_store(u + j * CEC_BLOCK + LANES, column.high);
  }
  const int stride = cec_stride(d);
  pair sum = {0};
  for (int i = 0; i < d; i += 4) {
    const int width = lens->metric == CEC_TRIANGULAR && i + 4 < d ? i + 4 : d;
    sum = add_four_squares(sum, lens->whitener + i * stride, stride, u, width);
  }
  return sum;
}

static inline __attribute__((always_inline)) void measure_columns(int d, cec_block* block,
                                                                  const cec_lens* lenses, int first,
                                                                  int end) {
  for (int k = first; k < end; k++) {
    const cec_lens* lens = lenses + k;
    if (!lens->live) continue;
    for (int row = 0; row < CEC_BLOCK; row += 2 * LANES) {
      const double* columns = block->columns + row;
      const pair sum = lens->metric == CEC_ROUND  ? round_metric(columns, lens, d)
                       : lens->metric == CEC_AXES ? axes_metric(columns, lens, d)
                                                  : matrix_metric(columns, lens, d, block->centred);
      vec_store(block->distances + k * CEC_BLOCK + row, sum.low * lens->scale);
      vec_store(block->distances + k * CEC_BLOCK + row + LANES, sum.high * lens->scale);
    }
  }
}

// With d a constant, the loops over columns unroll.
static void measure(cec_block* block, const cec_lens* lenses, int first, int end) {
  if (block->n_columns == 2)
    measure_columns(2, block, lenses, first, end);
  else
    measure_columns(block->n_columns, block, lenses, first, end);
}

// The most that each row saves by leaving: infinite where its cluster is gone or the bound fails.
static inline vec most_saved(const double* distances, const cec_lens* lenses, const int32_t* labels,
                             vec weights) {
  vec distance = {0}, share = {0}, curvature = {0}, base = {0}, shrink = {0};
  for (int lane = 0; lane < LANES; lane++) {
    const cec_lens* own = lenses + labels[lane];
    distance[lane] = distances[labels[lane] * CEC_BLOCK + lane];
    share[lane] = own->live ? own->inverse_weight : INFINITY;
    curvature[lane] = own->curvature;
    base[lane] = own->base;
    shrink[lane] = own->shrink;
  }
  share *= weights;
  const vec room = 1 - share * (1 + curvature * distance);
  return vec_select(room > 1e-6, base + shrink * share + 0.5 * distance / room, vec_of(INFINITY));
}

// Negative where some other cluster may cost less to join than `saved`.
static inline vec least_margin(const double* distances, const cec_lens* lenses, int n_clusters,
                               vec labels, vec weights, vec saved) {
  vec least = {0};
  for (int k = 0; k < n_clusters; k++) {
    if (!lenses[k].live) continue;
    const vec distance = vec_load(distances + k * CEC_BLOCK);
    const vec r = weights * lenses[k].inverse_weight;
    const vec budget = 2 * (saved - lenses[k].base) + lenses[k].shrink * r;
    const vec margin = distance - budget * (1 + r * (1 + lenses[k].curvature * distance));
    least = vec_select(labels == (double)k, least, vec_min(margin, least));
  }
  return least;
}

static unsigned screen(const cec_block* block, const cec_lens* lenses, int n_clusters) {
  int32_t own[CEC_BLOCK] = {0};
  const int32_t* all_labels = block->labels;
  if (block->count < CEC_BLOCK) all_labels = memcpy(own, all_labels, block->count * sizeof *own);

  unsigned movable = 0;
  for (int row = 0; row < CEC_BLOCK; row += LANES) {
    vec_int whole;
    memcpy(&whole, all_labels + row, sizeof whole);
    const vec labels = __builtin_convertvector(whole, vec);
    const vec weights = vec_load(block->weights + row);
    const double* distances = block->distances + row;
    const vec saved = most_saved(distances, lenses, all_labels + row, weights);
    const vec margin = least_margin(distances, lenses, n_clusters, labels, weights, saved);
    if (vec_sum(margin) == 0) continue;
    for (int lane = 0; lane < LANES; lane++)
      movable |= (unsigned)(margin[lane] < 0) << (unsigned)(row + lane);
  }
  return movable & ((1u << (unsigned)block->count) - 1);
}

static void add_outer(double* matrix, const double* u, double weight, int d) {
  for (int i = 0; i < d; i++) {
    double* row = matrix + i * cec_stride(d);
    const double factor = weight * u[i];
    for (int j = 0; j <= i; j += LANES)
      vec_store(row + j, vec_load(row + j) + factor * vec_load(u + j));
  }
}

// With z = W u and t_i = 1 + weight (z_0^2 + ... + z_i^2), the new row i is
// sqrt(t_{i-1} / t_i) (W_i - weight z_i / t_{i-1} (z_0 W_0 + ... + z_{i-1} W_{i-1})).
static void update_whitener(double* whitener, const double* u, double weight, int d, double* sum) {
  const int stride = cec_stride(d);
  for (int j = 0; j < stride; j += LANES) vec_store(sum + j, vec_of(0));
  double before = 1;
  for (int i = 0; i < d; i++) {
    double* row = whitener + i * stride;
    vec products = {0};
    for (int j = 0; j <= i; j += LANES) products += vec_load(row + j) * vec_load(u + j);
    const double z = vec_sum(products), after = before + weight * z * z;
    const double pull = weight * z / before, scale = sqrt(before / after);
    for (int j = 0; j <= i; j += LANES) {
      const vec old = vec_load(row + j), earlier = vec_load(sum + j);
      vec_store(row + j, scale * (old - pull * earlier));
      vec_store(sum + j, earlier + z * old);
    }
    before = after;
  }
}

const stickmix_cec_kernels STICKMIX_TABLE(stickmix_cec_kernels) = {measure, screen, add_outer,
                                                                   update_whitener};

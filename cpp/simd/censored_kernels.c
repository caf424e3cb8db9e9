#include "simd/censored_kernels.h"

#include "simd/truncated.h"

#define BLOCK STICKMIX_BLOCK
#define PANEL 4  // columns
#define INLINE static inline __attribute__((always_inline))

// What a cell tells of its column. Column a's mean then moves by C_aj × shift, and the covariance
// of a and b falls by C_aj C_bj × gain, where C is the covariance just before.
typedef struct {
  vec shift, gain, log_density;
} update;

static update update_by_interval(vec lower, vec upper, vec mean, vec precision) {
  const vec root = vec_sqrt(precision);
  const vec_interval interval = vec_standardise(lower, upper, mean, root);
  const vec_moments moments = vec_truncated_moments(&interval);
  return (update){moments.mean * root, (1 - moments.variance) * precision, moments.log_probability};
}

// An exact cell's log density lacks ½ ln (precision × the column's variance).
INLINE update update_by(vec lower, vec upper, vec mean, vec precision, double log_peak) {
  const vec_mask exact = lower == upper;
  const vec residual = vec_keep(exact, lower - mean), shift = residual * precision;
  const update plain = {shift, vec_keep(exact, precision),
                        vec_keep(exact, log_peak - 0.5 * residual * shift)};
  const vec_mask bounded = ~exact & ((lower > -STICKMIX_UNBOUNDED) | (upper < STICKMIX_UNBOUNDED));
  if (!vec_bits_of(bounded)) return plain;
  const update other = update_by_interval(lower, upper, mean, precision);
  return (update){vec_select(bounded, other.shift, plain.shift),
                  vec_select(bounded, other.gain, plain.gain),
                  vec_select(bounded, other.log_density, plain.log_density)};
}

// C_ak for k < a, where C is the covariance just before column k.
INLINE vec* factor_row(vec* factor, int a, int width) {
  return factor + (size_t)a * (a - 1) / 2 * width;
}

// Gives `height` rows of the panel at column j their covariances less what the columns before it
// explain. `weighted` has those columns' entries in the panel's own rows, times their gains.
INLINE void start_rows(int height, int width, const stickmix_normal* normal, int j, int a,
                       const vec* weighted, vec* factor) {
  vec entries[3][PANEL], *rows[3];
  for (int r = 0; r < height; r++) {
    rows[r] = factor_row(factor, a + r, width);
    for (int c = 0; c < PANEL; c++)
      entries[r][c] = vec_of(normal->covariance[(a + r) * normal->d + j + c]);
  }
  for (int k = 0; k < j; k++)
    for (int r = 0; r < height; r++)
      for (int c = 0; c < PANEL; c++) entries[r][c] -= rows[r][k * width] * weighted[k * PANEL + c];
  for (int r = 0; r < height; r++)
    for (int c = 0; c < PANEL; c++) rows[r][(j + c) * width] = entries[r][c];
}

// All the rows below a panel. The factor outgrows the cache, and is thus read once for PANEL
// columns.
static void start_panel(int width, const stickmix_normal* normal, int j, const vec* gains,
                        vec* weighted, vec* factor) {
  for (int v = 0; v < width; v++, gains++, factor++) {
    for (int k = 0; k < j; k++)
      for (int c = 0; c < PANEL; c++)
        weighted[k * PANEL + c] = factor_row(factor, j + c, width)[k * width] * gains[k * width];
    int a = j + PANEL;
    for (; a + 3 <= normal->d; a += 3) start_rows(3, width, normal, j, a, weighted, factor);
    for (; a < normal->d; a++) start_rows(1, width, normal, j, a, weighted, factor);
  }
}

// An LDLᵀ factorisation by columns, in which each lane has pivots of its own. It takes `width`
// vectors of rows at once, so that their chains of dependent steps overlap.
INLINE void filter_tile(int width, const stickmix_normal* normal, const double* lower,
                        const double* upper, vec* scratch, double* out) {
  const int d = normal->d;
  vec *shifts = scratch, *gains = shifts + d * width, *weighted = gains + d * width;
  vec* factor = weighted + d * PANEL;
  vec sum[4] = {0}, ratios[4];
  for (int v = 0; v < width; v++) ratios[v] = vec_of(1);
  for (int j = 0; j < d; j++) {
    const int panel = normal->diagonal || j < 2 * PANEL ? 0 : j / PANEL * PANEL;
    if (panel > 0 && j == panel && j + PANEL < d)
      start_panel(width, normal, j, gains, weighted, factor);
    const double marginal = normal->covariance[normal->diagonal ? j : j * d + j];
    const vec* own = normal->diagonal ? factor : factor_row(factor, j, width);
    vec mean[4], variance[4];
    for (int v = 0; v < width; v++) {
      mean[v] = vec_of(normal->mean[j]);
      variance[v] = vec_of(marginal);
    }
    for (int k = 0; !normal->diagonal && k < j; k++)
      for (int v = 0; v < width; v++) {
        const vec entry = own[k * width + v];
        mean[v] += entry * shifts[k * width + v];
        variance[v] -= entry * (weighted[k * width + v] = entry * gains[k * width + v]);
      }
    for (int v = 0; v < width; v++) {
      const vec low = vec_load(lower + j * BLOCK + v * LANES);
      const vec high = vec_load(upper + j * BLOCK + v * LANES);
      const vec precision = 1 / vec_max(variance[v], vec_of(1e-14 * marginal));
      const update step = update_by(low, high, mean[v], precision, normal->log_peaks[j]);
      shifts[j * width + v] = step.shift;
      gains[j * width + v] = step.gain;
      sum[v] += step.log_density;
      if (normal->diagonal) continue;
      ratios[v] *= vec_select(low == high, marginal * precision, vec_of(1));
      if (j % 16 < 15 && j + 1 < d) continue;  // sixteen columns share one logarithm
      sum[v] += 0.5 * vec_log(ratios[v]);
      ratios[v] = vec_of(1);
    }
    for (int a = j + 1; !normal->diagonal && a < d; a++) {
      vec entry[4], *row = factor_row(factor, a, width);
      const int first = a < panel + PANEL ? 0 : panel;
      for (int v = 0; v < width; v++)
        entry[v] = first ? row[j * width + v] : vec_of(normal->covariance[a * d + j]);
      for (int k = first; k < j; k++)
        for (int v = 0; v < width; v++) entry[v] -= row[k * width + v] * weighted[k * width + v];
      for (int v = 0; v < width; v++) row[j * width + v] = entry[v];
    }
  }
  for (int v = 0; v < width; v++) vec_store(out + v * LANES, sum[v]);
}

// The backward pass: the means are mean + Σ λ, with λ_j = shift_j − gain_j Σ_{a>j} C_aj λ_a.
static void smooth_tile(int width, const stickmix_normal* normal, vec* scratch, double* expected) {
  const int d = normal->d;
  vec *pulls = scratch, *gains = pulls + d * width, *factor = gains + d * (width + PANEL);
  for (int v = 0; v < width; v++) {
    for (int j = d - 1; !normal->diagonal && j >= 0; j--) {
      vec later = vec_of(0);
      for (int a = j + 1; a < d; a++)
        later += factor_row(factor, a, width)[j * width + v] * pulls[a * width + v];
      pulls[j * width + v] -= gains[j * width + v] * later;
    }
    for (int a = 0; a < d; a++) {
      vec mean = vec_of(normal->mean[a]);
      if (normal->diagonal) mean += normal->covariance[a] * pulls[a * width + v];
      for (int j = 0; !normal->diagonal && j < d; j++)
        mean += normal->covariance[a * d + j] * pulls[j * width + v];
      vec_store(expected + a * BLOCK + v * LANES, mean);
    }
  }
}

static void filter(const stickmix_normal* normal, stickmix_cells cells, double* scratch,
                   double* expected, double* out) {
  for (int i = 0, width; i < cells.count; i += width * LANES) {
    width = i + 3 * LANES < cells.count ? 4 : i + LANES < cells.count ? 2 : 1;
    const double *lower = cells.lower + i, *upper = cells.upper + i;
    if (width == 4) filter_tile(4, normal, lower, upper, (vec*)scratch, out + i);
    if (width == 2) filter_tile(2, normal, lower, upper, (vec*)scratch, out + i);
    if (width == 1) filter_tile(1, normal, lower, upper, (vec*)scratch, out + i);
    if (expected) smooth_tile(width, normal, (vec*)scratch, expected + i);
  }
}

// Chernoff's bound. With r the offset of the cells' nearest point and u_j = r_j / Σ_jj, all of them
// lie where uᵀ(x − mean) ≥ uᵀr. That costs (uᵀr)² / 2uᵀΣu, and no density exceeds its ceiling.
static void bound(const stickmix_normal* normal, stickmix_cells cells, const double* log_widths,
                  double* scratch, double* out) {
  const int d = normal->d;
  vec* direction = (vec*)scratch;
  double* precisions = scratch + 2 * d * LANES;
  for (int j = 0; j < d; j++)
    precisions[j] = 1 / normal->covariance[normal->diagonal ? j : j * d + j];
  for (int i = 0; i < cells.count; i += 2 * LANES) {
    vec ceiling[2] = {0}, reach[2] = {0}, cross[2] = {0};
    for (int j = 0; j < d; j++) {
      for (int v = 0; v < 2; v++) {
        const int at = j * BLOCK + i + v * LANES;
        const vec lower = vec_load(cells.lower + at), upper = vec_load(cells.upper + at);
        const vec mean = vec_of(normal->mean[j]), peak = vec_of(normal->log_ceilings[j]);
        const vec offset = vec_min(vec_max(mean, lower), upper) - mean;
        reach[v] += offset * (direction[2 * j + v] = offset * precisions[j]);
        ceiling[v] +=
            vec_select(lower == upper, peak, vec_min(peak + vec_load(log_widths + at), vec_of(0)));
      }
      vec earlier[2] = {0};
      for (int k = 0; !normal->diagonal && k < j; k++)
        for (int v = 0; v < 2; v++)
          earlier[v] += normal->covariance[j * d + k] * direction[2 * k + v];
      for (int v = 0; v < 2; v++) cross[v] += earlier[v] * direction[2 * j + v];
    }
    for (int v = 0; v < 2; v++) {
      const vec spread = vec_max(reach[v] + 2 * cross[v], 1e-12 * reach[v] + 1e-300);
      vec_store(out + i + v * LANES, ceiling[v] - 0.5 * reach[v] * (reach[v] / spread));
    }
  }
}

static void whiten(const stickmix_ellipsoid* shape, const double* block, int count,
                   double* whitened) {
  for (int a = 0; !shape->diagonal && a < shape->d; a++)
    for (int i = 0; i < count; i += LANES) {
      vec y = vec_of(0);
      for (int b = 0; b <= a; b++)
        y += (vec_load(block + b * BLOCK + i) - shape->centre[b]) *
             shape->whitening[a * shape->d + b];
      vec_store(whitened + a * BLOCK + i, y);
    }
}

// With w that column of W and y the whitened row, the cell is N(x − wᵀy / wᵀw, 1 / wᵀw).
static void redraw(const stickmix_ellipsoid* shape, int column, stickmix_cells cells,
                   const double* uniforms, double* whitened, double* values) {
  const int d = shape->d, end = shape->diagonal ? 0 : d;
  const double* w = shape->whitening + column;
  double precision = shape->diagonal ? *w * *w : 0;
  for (int a = column; a < end; a++) precision += w[a * d] * w[a * d];
  const double root = sqrt(precision), deviation = 1 / root, variance = 1 / precision;
  for (int i = 0; i < cells.count; i += LANES) {
    const vec lower = vec_load(cells.lower + i), upper = vec_load(cells.upper + i);
    const vec_mask latent = lower < upper;
    if (!vec_bits_of(latent)) continue;
    const vec old = vec_load(values + i);
    vec pull = vec_of(0);
    for (int a = column; a < end; a++) pull += w[a * d] * vec_load(whitened + a * BLOCK + i);
    const vec mean = shape->diagonal ? vec_of(shape->centre[column]) : old - pull * variance;
    const vec_interval interval = vec_standardise(lower, upper, mean, vec_of(root));
    const vec drawn = mean + deviation * vec_truncated_draw(&interval, vec_load(uniforms + i));
    const vec value = vec_select(latent, vec_min(vec_max(drawn, lower), upper), old);
    vec_store(values + i, value);
    for (int a = column; a < end; a++)
      vec_store(whitened + a * BLOCK + i,
                vec_load(whitened + a * BLOCK + i) + w[a * d] * (value - old));
  }
}

const stickmix_censored_kernels STICKMIX_TABLE(stickmix_censored_kernels) = {filter, bound, whiten,
                                                                             redraw};

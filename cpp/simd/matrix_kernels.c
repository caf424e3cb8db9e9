// Each O(d³) loop works on padded copies, in tiles of ROWS × WIDE entries that stay in registers.
#include "simd/matrix_kernels.h"

#include "simd/vector.h"

#define INLINE static inline __attribute__((always_inline))
#define ROWS 4
#define WIDE (2 * LANES)

typedef struct {
  vec at[ROWS][2];
} tile;

static size_t padded(int d) { return (size_t)(d + WIDE - 1) / WIDE * WIDE; }

// Σ_k left[r × across + k × along] right[k × p + c], for first ≤ k < last.
INLINE tile product(const double* left, size_t across, size_t along, const double* right, size_t p,
                    int first, int last) {
  tile sum = {0};
  for (int k = first; k < last; k++) {
    const vec low = vec_load(right + k * p), high = vec_load(right + k * p + LANES);
#pragma GCC unroll 4
    for (int r = 0; r < ROWS; r++) {
      sum.at[r][0] += left[r * across + k * along] * low;
      sum.at[r][1] += left[r * across + k * along] * high;
    }
  }
  return sum;
}

// Whole vectors go first, and the last may overlap the one before.
INLINE void copy(const double* from, int count, double* to) {
  if (count < LANES) {
#pragma GCC unroll 8
    for (int j = 0; j < LANES - 1; j++)
      if (j < count) to[j] = from[j];
    return;
  }
  for (int j = 0; j < count; j += LANES) {
    const int at = j < count - LANES ? j : count - LANES;
    vec_store(to + at, vec_load(from + at));
  }
}

static void pad(const double* lower, int d, size_t p, double* out) {
  memset(out, 0, p * p * sizeof *out);
  for (int i = 0; i < d; i++) copy(lower + (size_t)i * d, i + 1, out + i * p);
}

static void pad_transposed(const double* lower, int d, size_t p, double* out) {
  memset(out, 0, p * p * sizeof *out);
  for (int i = 0; i < d; i++)
    for (int j = 0; j <= i; j++) out[j * p + i] = lower[(size_t)i * d + j];
}

// The part of a tile at row i and column j that is in the lower triangle.
INLINE void put(const tile* sum, int i, int j, int d, double* out) {
  for (int r = 0; r < ROWS && i + r < d; r++) {
    const int count = i + r + 1 - j;
    copy((const double*)sum->at[r], count < WIDE ? count : WIDE, out + (size_t)(i + r) * d + j);
  }
}

// Forward substitution within a tile: row r becomes (row r − Σ_{s<r} T_rs row s) / T_rr, where
// T_rs is block[r × across + s × along]. It is stored at `to`.
INLINE void substitute(tile* rest, const double* block, size_t across, size_t along,
                       const double* reciprocals, size_t p, double* to) {
#pragma GCC unroll 4
  for (int r = 0; r < ROWS; r++)
    for (int v = 0; v < 2; v++) {
      for (int s = 0; s < r; s++) rest->at[r][v] -= block[r * across + s * along] * rest->at[s][v];
      vec_store(to + r * p + v * LANES, rest->at[r][v] *= reciprocals[r]);
    }
}

INLINE void subtract_from(const double* from, size_t p, tile* sum) {
  for (int r = 0; r < ROWS; r++)
    for (int v = 0; v < 2; v++) sum->at[r][v] = vec_load(from + r * p + v * LANES) - sum->at[r][v];
}

// Finds U = Lᵀ, ROWS rows at a time: U_ij = (a_ji − Σ_{k<i} U_ki U_kj) / U_ii.
static void cholesky(double* a, int d, double* scratch) {
  const size_t p = padded(d);
  double* upper = scratch;
  pad_transposed(a, d, p, upper);
  for (size_t i = d; i < p; i++) upper[i * p + i] = 1;
  for (int i = 0; i < d; i += ROWS) {
    double* rows = upper + i * p;
    double floors[ROWS], reciprocals[ROWS] = {0}, block[ROWS][ROWS] = {{0}};
    for (int r = 0; r < ROWS; r++)
      floors[r] = STICKMIX_ROUNDING * fabs(rows[r * p + i + r]) + 1e-300;
    for (int j = i / WIDE * WIDE; j < d; j += WIDE) {
      tile rest = product(upper + i, 1, p, upper + j, p, 0, i);
      subtract_from(rows + j, p, &rest);
      if (j > i) {
        substitute(&rest, block[0], ROWS, 1, reciprocals, p, rows + j);
        continue;
      }
      for (int r = 0; r < ROWS; r++) memcpy(rows + r * p + j, rest.at[r], sizeof rest.at[r]);
#pragma GCC unroll 4
      for (int r = 0; r < ROWS; r++)
#pragma GCC unroll 4
        for (int s = 0; s <= r; s++) {
          double entry = rows[s * p + i + r];
          for (int k = 0; k < s; k++) entry -= block[r][k] * block[s][k];
          block[r][s] =
              s < r ? entry * reciprocals[s] : sqrt(entry < floors[r] ? floors[r] : entry);
          if (s == r) reciprocals[r] = 1 / block[r][r];
        }
      substitute(&rest, block[0], ROWS, 1, reciprocals, p, rows + j);
      for (int r = 0; r < ROWS; r++)
        for (int s = 0; s <= r; s++) rows[s * p + i + r] = block[r][s];
    }
  }
  for (int i = 0; i < d; i++)
    for (int j = 0; j <= i; j++) a[(size_t)i * d + j] = upper[j * p + i];
}

// Row i of the inverse is (e_i − Σ_{k<i} L_ik (row k of the inverse)) / L_ii.
static void invert(double* lower, int d, double* scratch) {
  const size_t p = padded(d);
  double *factor = scratch, *inverse = scratch + p * p;
  pad(lower, d, p, factor);
  memset(inverse, 0, p * p * sizeof *inverse);
  for (int i = 0; i < d; i++) inverse[i * p + i] = 1;
  for (int i = 0; i < d; i += ROWS) {
    double reciprocals[ROWS];
    for (int r = 0; r < ROWS; r++) reciprocals[r] = i + r < d ? 1 / factor[(i + r) * (p + 1)] : 0;
    for (int j = 0; j < i + ROWS; j += WIDE) {
      tile rest = product(factor + i * p, p, 1, inverse + j, p, j, i);
      subtract_from(inverse + i * p + j, p, &rest);
      substitute(&rest, factor + i * p + i, p, 1, reciprocals, p, inverse + i * p + j);
    }
  }
  for (int i = 0; i < d; i++) copy(inverse + i * p, i + 1, lower + (size_t)i * d);
}

static void multiply(const double* left, double* right, int d, double* scratch) {
  const size_t p = padded(d);
  double *first = scratch, *second = scratch + p * p;
  pad(left, d, p, first);
  pad(right, d, p, second);
  for (int i = 0; i < d; i += ROWS)
    for (int j = 0; j < i + ROWS; j += WIDE) {
      const tile sum = product(first + i * p, p, 1, second + j, p, j, i + ROWS);
      put(&sum, i, j, d, right);
    }
}

static void outer_square(const double* lower, int d, double* scratch, double* out) {
  const size_t p = padded(d);
  pad_transposed(lower, d, p, scratch);
  for (int i = 0; i < d; i += ROWS)
    for (int j = 0; j < i + ROWS; j += WIDE) {
      const tile sum = product(scratch + i, 1, p, scratch + j, p, 0, j + WIDE);
      put(&sum, i, j, d, out);
    }
}

static void inner_square(const double* lower, int d, double* scratch, double* out) {
  const size_t p = padded(d);
  pad(lower, d, p, scratch);
  for (int i = 0; i < d; i += ROWS)
    for (int j = 0; j < i + ROWS; j += WIDE) {
      const tile sum = product(scratch + i, 1, p, scratch + j, p, i, d);
      put(&sum, i, j, d, out);
    }
}

INLINE void apply(const double* lower, int d, double* x) {
  for (int a = d - 1; a >= 0; a--) {
    const double* row = lower + (size_t)a * d;
    vec sum = vec_of(0);
    double rest = 0;
    int b = 0;
    for (; b + LANES <= a + 1; b += LANES) sum += vec_load(row + b) * vec_load(x + b);
#pragma GCC unroll 8
    for (int lane = 0; lane < LANES - 1; lane++)
      if (b + lane <= a) rest += row[b + lane] * x[b + lane];
    x[a] = vec_sum(sum) + rest;
  }
}

static void apply_to_block(const double* lower, int d, int n_inputs, const double* centre,
                           const double* block, int count, double* out) {
  for (int i = 0; i < count; i += 4 * LANES)
    for (int a = 0; a < d; a++) {
      vec sums[4] = {0};
      for (int b = 0; b <= a && b < n_inputs; b++)
        for (int v = 0; v < 4; v++)
          sums[v] += (vec_load(block + b * STICKMIX_BLOCK + i + v * LANES) - centre[b]) *
                     lower[(size_t)a * d + b];
      for (int v = 0; v < 4; v++) vec_store(out + a * STICKMIX_BLOCK + i + v * LANES, sums[v]);
    }
}

// With p = W v and t_j = 1 + weight Σ_{i≤j} p_i², row j becomes
// sqrt(t_{j−1} / t_j) (W_j − weight p_j Σ_{i<j} p_i W_i / t_{j−1}).
static double update_whitening(double* whitening, int d, double weight, double* v,
                               double* scratch) {
  apply(whitening, d, v);
  double before = 1;
  for (int j = 0; j < d; j++) {
    const double own = v[j], grown = before + weight * own * own;
    const double after = grown < STICKMIX_ROUNDING * before ? STICKMIX_ROUNDING * before : grown;
    const double shrink = sqrt(before / after), pull = weight * own / before;
    double* row = whitening + (size_t)j * d;
    scratch[j] = 0;
    int b = 0;
    for (; b + LANES <= j; b += LANES) {
      const vec old = vec_load(row + b), sum = vec_load(scratch + b);
      vec_store(row + b, shrink * (old - pull * sum));
      vec_store(scratch + b, sum + own * old);
    }
#pragma GCC unroll 8
    for (int lane = 0; lane < LANES; lane++, b++) {
      if (b > j) break;
      const double old = row[b];
      row[b] = shrink * (old - pull * scratch[b]);
      scratch[b] += own * old;
    }
    before = after;
  }
  return before;
}

const stickmix_matrix_kernels STICKMIX_TABLE(stickmix_matrix_kernels) = {
    cholesky,     invert, multiply,       outer_square,
    inner_square, apply,  apply_to_block, update_whitening};

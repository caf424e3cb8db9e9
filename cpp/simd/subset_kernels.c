// A smaller subset is padded with the identity. Its values are the factor's last row, so the
// factorisation solves for them too.
#include "simd/subset_kernels.h"

#include "simd/matrix_kernels.h"
#include "simd/vector.h"

#define INLINE static inline __attribute__((always_inline))
#define PANEL 4  // columns

INLINE vec* row_of(vec* factor, int a) { return factor + (size_t)a * (a + 1) / 2; }

static void gather(const double* matrix, size_t d, const stickmix_subset* own, int lane, int size,
                   vec* factor) {
  double* to = (double*)factor + lane;
  for (int a = 0; a < own->size; a++) {
    const double* line = matrix + own->columns[a] * d;
    for (int b = 0; b <= a; b++, to += LANES) *to = line[own->columns[b]];
  }
  for (int a = own->size; a < size; a++)
    for (int b = 0; b <= a; b++, to += LANES) *to = a == b;
  for (int b = 0; b < size; b++, to += LANES) *to = b < own->size ? own->values[b] : 0;
}

// Finishes `height` rows from row a on, in the `width` columns from j on, whose own rows are done.
INLINE void finish_rows(int height, int width, int a, int j, const vec* reciprocals, vec* factor) {
  vec rest[3][PANEL], *rows[3], *above[PANEL];
  for (int c = 0; c < width; c++) above[c] = row_of(factor, j + c);
  for (int r = 0; r < height; r++) {
    rows[r] = row_of(factor, a + r);
    for (int c = 0; c < width; c++) rest[r][c] = rows[r][j + c];
  }
  for (int k = 0; k < j; k++)
    for (int c = 0; c < width; c++)
      for (int r = 0; r < height; r++) rest[r][c] -= rows[r][k] * above[c][k];
  for (int c = 0; c < width; c++)
    for (int r = 0; r < height; r++) {
      for (int s = 0; s < c; s++) rest[r][c] -= rest[r][s] * above[c][j + s];
      rows[r][j + c] = rest[r][c] *= reciprocals[j + c];
    }
}

// Returns ln det L. A pivot that rounding has wiped out is raised to the rounding error.
static vec factorise(int size, vec* factor, vec* reciprocals) {
  vec log_determinant = vec_of(0);
  for (int first = 0; first < size; first += PANEL) {
    const int end = first + PANEL < size ? first + PANEL : size;
    const int is_whole = end == first + PANEL;
    for (int j = first; j < end; j++) {
      vec *row = row_of(factor, j), pivot = row[j];
      for (int k = 0; k < j; k++) pivot -= row[k] * row[k];
      row[j] = vec_sqrt(vec_max(pivot, STICKMIX_ROUNDING * vec_abs(row[j]) + 1e-300));
      reciprocals[j] = 1 / row[j];
      log_determinant += vec_log(row[j]);
      for (int a = j + 1; a < end + !is_whole; a++) finish_rows(1, 1, a, j, reciprocals, factor);
    }
    int a = end + !is_whole;
    for (; a + 2 <= size; a += 3) finish_rows(3, PANEL, a, first, reciprocals, factor);
    for (; a <= size; a++) finish_rows(1, PANEL, a, first, reciprocals, factor);
  }
  return log_determinant;
}

static void solve_lanes(const double* matrix, int d, stickmix_subset* subsets, int count,
                        vec* factor) {
  static const stickmix_subset empty = {0};
  int size = 0;
  for (int i = 0; i < count; i++) size = subsets[i].size > size ? subsets[i].size : size;
  for (int i = 0; i < LANES; i++)
    gather(matrix, d, i < count ? subsets + i : &empty, i, size, factor);
  vec *values = row_of(factor, size), *reciprocals = row_of(factor, size + 1);
  const vec log_determinant = factorise(size, factor, reciprocals);
  if (subsets->noise) {
    for (int i = 0; i < count; i++)
      for (int a = 0; a < subsets[i].size; a++) values[a][i] = subsets[i].noise[a] - values[a][i];
    for (int a = size - 1; a >= 0; a--) {
      const vec *row = row_of(factor, a), own = values[a] *= reciprocals[a];
      for (int b = 0; b < a; b++) values[b] -= row[b] * own;
    }
  }
  for (int i = 0; i < count; i++) {
    subsets[i].log_determinant = log_determinant[i];
    for (int a = 0; a < subsets[i].size; a++) subsets[i].values[a] = values[a][i];
  }
}

static void solve(const double* matrix, int d, stickmix_subset* subsets, int count,
                  double* scratch) {
  for (int i = 0; i < count; i += LANES)
    solve_lanes(matrix, d, subsets + i, count - i < LANES ? count - i : LANES, (vec*)scratch);
}

const stickmix_subset_kernels STICKMIX_TABLE(stickmix_subset_kernels) = {solve};

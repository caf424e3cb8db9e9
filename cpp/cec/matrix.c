#include "cec/matrix.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "simd/cec_kernels.h"

// A column that keeps less of its variance than this, given the earlier ones, depends on them.
static const double LEAST_PIVOT = 1e-11;

static double dot(const double* a, const double* b, int count) {
  double sum = 0;
  for (int i = 0; i < count; i++) sum += a[i] * b[i];
  return sum;
}

// Row by row: with W the inverse so far and m the next row of M, the factor's next row is l = W m.
int cec_invert_factor(double* matrix, int d, double* log_determinant, double* scratch) {
  const int stride = cec_stride(d);
  int full_rank = 1;
  *log_determinant = 0;
  for (int i = 0; i < d; i++) {
    double* row = matrix + i * stride;
    for (int j = 0; j < i; j++) scratch[j] = dot(matrix + j * stride, row, j + 1);
    const double least = fmax(LEAST_PIVOT * row[i], DBL_MIN);
    const double pivot = fmax(row[i] - dot(scratch, scratch, i), least);
    if (pivot == least) full_rank = 0;
    *log_determinant += log(pivot);

    memset(row, 0, stride * sizeof *row);
    row[i] = 1 / sqrt(pivot);
    for (int j = 0; j < i; j++) {
      const double factor = scratch[j] * row[i];
      for (int k = 0; k <= j; k++) row[k] -= factor * matrix[j * stride + k];
    }
  }
  return full_rank;
}

static void rotate(double* a, double* b, int step, int count, double cosine, double sine) {
  for (int i = 0; i < count * step; i += step) {
    const double first = a[i], second = b[i];
    a[i] = cosine * first - sine * second;
    b[i] = sine * first + cosine * second;
  }
}

static void rotate_plane(double* matrix, double* vectors, int d, int p, int q, double cosine,
                         double sine) {
  const int stride = cec_stride(d);
  rotate(matrix + p * stride, matrix + q * stride, 1, d, cosine, sine);
  rotate(matrix + p, matrix + q, stride, d, cosine, sine);
  rotate(vectors + p * stride, vectors + q * stride, 1, d, cosine, sine);
}

// One pass of Jacobi's method. Returns whether anything was left to rotate.
static int jacobi_pass(double* matrix, double* vectors, int d) {
  const int stride = cec_stride(d);
  int rotated = 0;
  for (int p = 0; p < d; p++) {
    for (int q = p + 1; q < d; q++) {
      const double a = matrix[p * stride + p], b = matrix[q * stride + q];
      const double coupling = matrix[p * stride + q];
      if (fabs(coupling) <= DBL_EPSILON * (fabs(a) + fabs(b))) continue;
      const double ratio = (b - a) / (2 * coupling);
      const double tangent = copysign(1, ratio) / (fabs(ratio) + sqrt(1 + ratio * ratio));
      const double cosine = 1 / sqrt(1 + tangent * tangent);
      rotate_plane(matrix, vectors, d, p, q, cosine, tangent * cosine);
      matrix[p * stride + q] = matrix[q * stride + p] = 0;
      rotated = 1;
    }
  }
  return rotated;
}

void cec_diagonalise(double* matrix, double* vectors, int d) {
  for (int pass = 0; pass < 50 && jacobi_pass(matrix, vectors, d); pass++) continue;
  const int diagonal = cec_stride(d) + 1;
  for (int p = 0; p < d; p++) {
    int least = p;
    for (int q = p + 1; q < d; q++)
      if (matrix[q * diagonal] < matrix[least * diagonal]) least = q;
    if (least != p) rotate_plane(matrix, vectors, d, p, least, 0, 1);  // a quarter turn swaps them
  }
}

// In the plane, the diagonal entries move, and then their coupling pushes them apart.
static void plane_shifts(const double* values, const double* squares, double weight,
                         double* shifts) {
  const double gap = values[1] - values[0], low = weight * squares[0], high = weight * squares[1];
  const double half = (gap + high - low) / 2, coupling = sqrt(fabs(low)) * sqrt(fabs(high));
  const double push =
      coupling > 0 ? coupling * (coupling / (hypot(half, coupling) + fabs(half))) : 0;
  shifts[0] = (half >= 0 ? low : high + gap) - push;
  shifts[1] = (half >= 0 ? high : low - gap) + push;
}

// Each eigenvalue moves towards its neighbour, but not past it, to the root x of the secular
// equation 1 + weight sum_j z_j^2 / (values_j - x) = 0. All the roots are bisected together.
void cec_eigenvalue_shifts(const double* values, const double* squares, double weight, int d,
                           double* shifts, double* scratch) {
  if (d == 2) {
    plane_shifts(values, squares, weight, shifts);
    return;
  }
  double *steps = scratch, *secular = scratch + d, reach = 0;
  for (int j = 0; j < d; j++) reach += fabs(weight) * squares[j];
  for (int i = 0; i < d; i++) {
    const int neighbour = weight > 0 ? i + 1 : i - 1;
    const double gap = neighbour >= 0 && neighbour < d ? values[neighbour] - values[i] : INFINITY;
    shifts[i] = steps[i] = copysign(fmin(reach, fabs(gap)), weight) / 2;
  }
  for (int halving = 0; halving < 50; halving++) {
    for (int i = 0; i < d; i++) secular[i] = 1;
    for (int j = 0; j < d; j++)
      for (int i = 0; i < d; i++)
        if (steps[i] != 0) secular[i] += weight * squares[j] / (values[j] - values[i] - shifts[i]);
    for (int i = 0; i < d; i++) {
      steps[i] /= 2;
      shifts[i] += secular[i] < 0 ? steps[i] : -steps[i];
    }
  }
}

// Linear algebra on d × d matrices stored by rows, of which only the lower triangle is read or
// written. Small ones take plain loops, and large ones those of simd/matrix_kernels.h.
#pragma once

#include <cmath>

namespace stickmix::triangular {

// a = L Lᵀ becomes L. A pivot that rounding has wiped out is raised to the rounding error, so the
// factor of a nearly singular matrix stays finite.
void cholesky(double* a, int d);
bool is_positive_definite(const double* a, int d);
void invert(double* lower, int d);
// right = left × right
void multiply(const double* left, double* right, int d);
// out = L Lᵀ, both triangles
void outer_square(const double* lower, int d, double* out);
// out = Lᵀ L, both triangles
void inner_square(const double* lower, int d, double* out);

// A covariance becomes the W for which WᵀW is its inverse.
inline void whiten(double* covariance, int d) {
  cholesky(covariance, d);
  invert(covariance, d);
}

// x = L x
void apply(const double* lower, int d, double* x);

// out = L (x − centre) for each row x of a block, from its first n_inputs columns alone. Both
// blocks must be whole, whatever the count.
void apply_to_block(const double* lower, int d, int n_inputs, const double* centre,
                    const double* block, int count, double* out);

// x = L⁻¹ x
inline void solve(const double* lower, int d, double* x) {
  for (int a = 0; a < d; a++) {
    double rest = x[a];
    for (int b = 0; b < a; b++) rest -= lower[a * d + b] * x[b];
    x[a] = rest / lower[a * d + a];
  }
}

// x = L⁻ᵀ x
inline void solve_transposed(const double* lower, int d, double* x) {
  for (int a = d - 1; a >= 0; a--) {
    x[a] /= lower[a * d + a];
    for (int b = 0; b < a; b++) x[b] -= lower[a * d + b] * x[a];
  }
}

// Σ ln values[j × stride], with as few logarithms as the range of a double allows.
inline double sum_of_logs(const double* values, int count, int stride = 1) {
  double sum = 0, product = 1;
  for (int j = 0; j < count; j++) {
    if (product < 1e-100 || product > 1e100) {
      sum += std::log(product);
      product = 1;
    }
    product *= values[j * stride];
  }
  return sum + std::log(product);
}

inline double log_determinant(const double* lower, int d) { return sum_of_logs(lower, d, d + 1); }

// W whitens S. It becomes the whitening of S + weight v vᵀ, in O(d²), and the ratio of the new
// determinant to the old is returned. `v` is overwritten and `scratch` holds d numbers.
double update_whitening(double* whitening, int d, double weight, double* v, double* scratch);

}  // namespace stickmix::triangular

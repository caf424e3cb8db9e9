#include "math/triangular.hpp"

#include <Eigen/Cholesky>
#include <algorithm>

#include "math/loaded_path.hpp"
#include "math/table.hpp"
#include "simd/matrix_kernels.h"

namespace stickmix::triangular {
namespace {

constexpr int kLarge = 12;  // from here on, the vector loops repay their padded copies

const stickmix_matrix_kernels& kernels() {
  static const auto* const table = STICKMIX_TABLE_FOR(stickmix_matrix_kernels, loaded_path());
  return *table;
}

// On the stack up to 64 columns. Beyond that, an allocation is nothing beside the O(d³) work.
class Scratch {
 public:
  explicit Scratch(int d) {
    if (stickmix_matrix_scratch(d) > std::size(small_)) large_.resize(stickmix_matrix_scratch(d));
  }
  double* data() { return large_.empty() ? small_ : large_.data(); }

 private:
  alignas(64) double small_[2 * 64 * 64];
  Buffer large_;
};

void mirror(double* a, int d) {
  for (int row = 0; row < d; row++)
    for (int column = 0; column < row; column++) a[column * d + row] = a[row * d + column];
}

}  // namespace

void cholesky(double* a, int d) {
  if (d >= kLarge) return kernels().cholesky(a, d, Scratch(d).data());
  // By columns, whose entries do not wait for each other.
  for (int j = 0; j < d; j++) {
    double* row = a + j * d;
    double pivot = row[j];
    for (int k = 0; k < j; k++) pivot -= row[k] * row[k];
    row[j] = std::sqrt(std::max(pivot, STICKMIX_ROUNDING * std::abs(row[j]) + 1e-300));
    const double reciprocal = 1 / row[j];
    for (double* lower = row + d; lower < a + d * d; lower += d) {
      double rest = lower[j];
      for (int k = 0; k < j; k++) rest -= lower[k] * row[k];
      lower[j] = rest * reciprocal;
    }
  }
}

bool is_positive_definite(const double* a, int d) {
  const Eigen::MatrixXd matrix = Eigen::Map<const Eigen::MatrixXd>(a, d, d);
  const Eigen::LLT<Eigen::MatrixXd> factor(matrix.transpose());
  return matrix.allFinite() && factor.info() == Eigen::Success;
}

void invert(double* lower, int d) {
  if (d >= kLarge) return kernels().invert(lower, d, Scratch(d).data());
  for (int i = 0; i < d; i++) {
    double* row = lower + i * d;
    const double reciprocal = 1 / row[i];
    // Row i of the inverse is −Σ_k L_ik (row k of the inverse) / L_ii.
    for (int k = 0; k < i; k++) {
      const double factor = -row[k] * reciprocal, *above = lower + k * d;
      for (int j = 0; j < k; j++) row[j] += factor * above[j];
      row[k] = factor * above[k];
    }
    row[i] = reciprocal;
  }
}

void multiply(const double* left, double* right, int d) {
  if (d >= kLarge) return kernels().multiply(left, right, d, Scratch(d).data());
  for (int i = d - 1; i >= 0; i--) {
    double* row = right + i * d;
    for (int j = 0; j <= i; j++) row[j] *= left[i * d + i];
    for (int k = 0; k < i; k++) {
      const double factor = left[i * d + k], *above = right + k * d;
      for (int j = 0; j <= k; j++) row[j] += factor * above[j];
    }
  }
}

void outer_square(const double* lower, int d, double* out) {
  if (d >= kLarge) {
    kernels().outer_square(lower, d, Scratch(d).data(), out);
    return mirror(out, d);
  }
  for (int i = 0; i < d; i++)
    for (int j = 0; j <= i; j++) {
      double sum = 0;
      for (int k = 0; k <= j; k++) sum += lower[i * d + k] * lower[j * d + k];
      out[i * d + j] = out[j * d + i] = sum;
    }
}

void inner_square(const double* lower, int d, double* out) {
  if (d >= kLarge) {
    kernels().inner_square(lower, d, Scratch(d).data(), out);
    return mirror(out, d);
  }
  std::fill_n(out, d * d, 0.0);
  for (int k = 0; k < d; k++)
    for (int i = 0; i <= k; i++) {
      const double factor = lower[k * d + i];
      for (int j = 0; j <= i; j++) out[i * d + j] += factor * lower[k * d + j];
    }
  mirror(out, d);
}

void apply(const double* lower, int d, double* x) { kernels().apply(lower, d, x); }

void apply_to_block(const double* lower, int d, int n_inputs, const double* centre,
                    const double* block, int count, double* out) {
  kernels().apply_to_block(lower, d, n_inputs, centre, block, count, out);
}

double update_whitening(double* whitening, int d, double weight, double* v, double* scratch) {
  return kernels().update_whitening(whitening, d, weight, v, scratch);
}

}  // namespace stickmix::triangular

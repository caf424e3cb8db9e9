#include "math/triangular.hpp"

#include <Eigen/Cholesky>
#include <algorithm>

namespace stickmix::triangular {
namespace {

constexpr int kLarge = 48;
constexpr double kRounding = 1e-15;

// Seen by columns, our lower triangle is Eigen's upper one.
using Transposed = Eigen::Map<Eigen::MatrixXd>;
using ConstTransposed = Eigen::Map<const Eigen::MatrixXd>;

bool large_cholesky(double* a, int d) {
  Transposed matrix(a, d, d);
  const Eigen::LLT<Eigen::MatrixXd> factor(matrix.transpose());
  if (factor.info() != Eigen::Success) return false;
  matrix.triangularView<Eigen::Upper>() = factor.matrixU();
  return true;
}

void mirror(double* a, int d) {
  for (int row = 0; row < d; row++)
    for (int column = 0; column < row; column++) a[column * d + row] = a[row * d + column];
}

}  // namespace

void cholesky(double* a, int d) {
  if (d >= kLarge && large_cholesky(a, d)) return;
  for (int i = 0; i < d; i++) {
    double* row = a + i * d;
    const double diagonal = row[i];
    double pivot = diagonal;
    for (int j = 0; j < i; j++) {
      double rest = row[j];
      for (int k = 0; k < j; k++) rest -= row[k] * a[j * d + k];
      row[j] = rest / a[j * d + j];
      pivot -= row[j] * row[j];
    }
    row[i] = std::sqrt(std::max(pivot, kRounding * std::abs(diagonal) + 1e-300));
  }
}

bool is_positive_definite(const double* a, int d) {
  const Eigen::MatrixXd matrix = ConstTransposed(a, d, d);
  const Eigen::LLT<Eigen::MatrixXd> factor(matrix.transpose());
  return matrix.allFinite() && factor.info() == Eigen::Success;
}

void invert(double* lower, int d) {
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
  for (int i = 0; i < d; i++)
    for (int j = 0; j <= i; j++) {
      double sum = 0;
      for (int k = 0; k <= j; k++) sum += lower[i * d + k] * lower[j * d + k];
      out[i * d + j] = out[j * d + i] = sum;
    }
}

void inner_square(const double* lower, int d, double* out) {
  std::fill_n(out, d * d, 0.0);
  for (int k = 0; k < d; k++)
    for (int i = 0; i <= k; i++) {
      const double factor = lower[k * d + i];
      for (int j = 0; j <= i; j++) out[i * d + j] += factor * lower[k * d + j];
    }
  mirror(out, d);
}

// With p = W v and t_j = 1 + weight Σ_{i≤j} p_i², row j becomes
// sqrt(t_{j−1} / t_j) (W_j − weight p_j Σ_{i<j} p_i W_i / t_{j−1}).
double update_whitening(double* whitening, int d, double weight, double* v, double* scratch) {
  apply(whitening, d, v);
  double before = 1;
  for (int j = 0; j < d; j++) {
    const double after = std::max(before + weight * v[j] * v[j], kRounding * before);
    const double shrink = std::sqrt(before / after), pull = weight * v[j] / before;
    double* row = whitening + j * d;
    scratch[j] = 0;
    for (int b = 0; b <= j; b++) {
      const double old = row[b];
      row[b] = shrink * (old - pull * scratch[b]);
      scratch[b] += v[j] * old;
    }
    before = after;
  }
  return before;
}

}  // namespace stickmix::triangular

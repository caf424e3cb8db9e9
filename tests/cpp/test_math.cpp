// Triangular matrices against full ones, and the special functions against the C library's.
#include "check.h"
#include "math/random.hpp"
#include "math/special.hpp"
#include "math/table.hpp"
#include "math/triangular.hpp"

using namespace stickmix;

namespace {

struct Matrix {
  explicit Matrix(int d, double diagonal = 0) : d(d), cells(d * d) {
    for (int j = 0; j < d; j++) (*this)(j, j) = diagonal;
  }
  double& operator()(int a, int b) { return cells[a * d + b]; }
  double operator()(int a, int b) const { return cells[a * d + b]; }
  double* data() { return cells.data(); }

  Matrix transposed() const {
    Matrix out(d);
    for (int a = 0; a < d; a++)
      for (int b = 0; b < d; b++) out(a, b) = (*this)(b, a);
    return out;
  }
  // With this value above the diagonal.
  Matrix lower(double above = 0) const {
    Matrix out = *this;
    for (int a = 0; a < d; a++)
      for (int b = a + 1; b < d; b++) out(a, b) = above;
    return out;
  }
  Matrix operator*(const Matrix& right) const {
    Matrix out(d);
    for (int a = 0; a < d; a++)
      for (int b = 0; b < d; b++)
        for (int k = 0; k < d; k++) out(a, b) += (*this)(a, k) * right(k, b);
    return out;
  }
  Vector operator*(const Vector& x) const {
    Vector out(d);
    for (int a = 0; a < d; a++)
      for (int b = 0; b < d; b++) out[a] += (*this)(a, b) * x[b];
    return out;
  }

  int d;
  Vector cells;
};

void check_equal(const Vector& actual, const Vector& expected) {
  for (size_t j = 0; j < expected.size(); j++) CHECK_NEAR(actual[j], expected[j], 1e-11);
}

Matrix random_factor(int d, Random& random) {
  Matrix factor(d);
  for (double& cell : factor.cells) cell = random.normal() / std::sqrt(2 * d);
  for (int j = 0; j < d; j++) factor(j, j) = 0.7 + random.uniform();
  return factor.lower();
}

// NaN above the diagonal shows that nothing reads it.
void test_matrices(const Matrix& factor, const Matrix& other) {
  const int d = factor.d;
  const Matrix covariance = factor * factor.transposed();
  Matrix work = covariance.lower(NAN), out(d);
  triangular::cholesky(work.data(), d);
  check_equal(work.lower().cells, factor.cells);
  triangular::outer_square(work.data(), d, out.data());
  check_equal(out.cells, covariance.cells);
  triangular::inner_square(work.data(), d, out.data());
  check_equal(out.cells, (factor.transposed() * factor).cells);
  triangular::multiply(other.lower(NAN).data(), work.data(), d);
  check_equal(work.lower().cells, (other * factor).cells);
  triangular::invert(work.data(), d);
  check_equal((work.lower() * other * factor).cells, Matrix(d, 1).cells);

  work = covariance;
  CHECK(triangular::is_positive_definite(work.data(), d));
  work(d - 1, d - 1) -= 1.01 * square(factor(d - 1, d - 1));
  CHECK(!triangular::is_positive_definite(work.data(), d));
}

void test_vectors(const Matrix& factor, const Vector& x) {
  const int d = factor.d;
  Matrix stored = factor.lower(NAN);
  Vector y = x;
  triangular::apply(stored.data(), d, y.data());
  check_equal(y, factor * x);
  triangular::solve(stored.data(), d, y.data());
  check_equal(y, x);
  triangular::solve_transposed(stored.data(), d, y.data());
  check_equal(factor.transposed() * y, x);
}

void test_rank_one_updates(const Matrix& factor, const Vector& v) {
  const int d = factor.d;
  Matrix before = factor * factor.transposed(), after = before;
  for (int a = 0; a < d; a++)
    for (int b = 0; b < d; b++) after(a, b) += 0.7 * v[a] * v[b];
  triangular::whiten(before.data(), d);
  triangular::whiten(after.data(), d);

  Matrix work = before.lower(NAN);
  Vector scratch(d);
  const double ratio =
      triangular::update_whitening(work.data(), d, 0.7, Vector(v).data(), scratch.data());
  check_equal(work.lower().cells, after.lower().cells);
  const auto log_determinant = [&](Matrix& w) { return triangular::log_determinant(w.data(), d); };
  CHECK_NEAR(std::log(ratio), 2 * (log_determinant(before) - log_determinant(after)), 1e-11);
  triangular::update_whitening(work.data(), d, -0.7, Vector(v).data(), scratch.data());
  check_equal(work.lower().cells, before.lower().cells);
}

void test_a_singular_matrix_has_a_finite_factor(int d) {
  Vector ones(d * d, 1.0);
  triangular::cholesky(ones.data(), d);
  CHECK(std::isfinite(triangular::log_determinant(ones.data(), d)));
}

void test_special_functions() {
  for (int step = -3000; step < 3000; step++) {
    const double x = std::exp(step / 100.0), exact = std::lgamma(x);
    CHECK_NEAR(log_gamma(x), exact, 2e-14 * (1 + std::abs(exact)));
  }
  for (const double x : {0.3, 9e4, 2e5, 1e200})
    CHECK_NEAR(log_rising(x, 3), std::log(x) + std::log(x + 1) + std::log(x + 2), 1e-9);
  CHECK_NEAR(log_multivariate_gamma(3, 3), std::log(2 * std::tgamma(2.5)), 1e-13);
  CHECK_NEAR(log_add(1000, 1000 + std::log(3)), 1000 + std::log(4), 1e-12);
  CHECK(log_add(-INFINITY, 2) == 2 && log_add(-INFINITY, -INFINITY) == -INFINITY);
  for (const double value : {1e-150, 1e150})
    CHECK_NEAR(triangular::sum_of_logs(Vector(9, value).data(), 9), 9 * std::log(value), 1e-11);
}

}  // namespace

int main() {
  Random random({1});
  for (const int d : {1, 2, 3, 7, 11, 12, 13, 16, 18, 47, 64, 65}) {
    const Matrix factor = random_factor(d, random);
    Vector x(d);
    for (double& value : x) value = random.normal();
    test_matrices(factor, random_factor(d, random));
    test_vectors(factor, x);
    test_rank_one_updates(factor, x);
    test_a_singular_matrix_has_a_finite_factor(d);
  }
  test_special_functions();
}

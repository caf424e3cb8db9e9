// Planes that part two groups, beside far wider directions.
#include <algorithm>

#include "check.h"
#include "math/projection_pursuit.hpp"
#include "math/random.hpp"
#include "math/table.hpp"

using namespace stickmix;

namespace {

constexpr int kColumns = 20, kFactors = 4;

// The first rows are moved by `distance` deviations, along the diagonal. Factors that all rows
// share are each about 13 deviations wide.
Vector two_groups(int n_rows, int n_moved, double distance, uint64_t seed) {
  Random random({seed});
  Vector loadings(size_t{kFactors} * kColumns), cells(static_cast<size_t>(n_rows) * kColumns);
  for (double& loading : loadings) loading = 3 * random.normal();
  for (int row = 0; row < n_rows; row++) {
    double* own = &cells[static_cast<size_t>(row) * kColumns];
    for (int j = 0; j < kColumns; j++)
      own[j] = random.normal() + (row < n_moved) * distance / std::sqrt(kColumns);
    for (int factor = 0; factor < kFactors; factor++) {
      const double score = random.normal();
      for (int j = 0; j < kColumns; j++) own[j] += score * loadings[factor * kColumns + j];
    }
  }
  return cells;
}

// The share of the rows that are on the wrong side, whichever side is called which.
double error_of(const std::vector<char>& sides, int n_moved) {
  CHECK(!sides.empty());
  double wrong = 0;
  for (int row = 0; row < std::ssize(sides); row++) wrong += sides[row] != (row < n_moved);
  wrong /= static_cast<double>(sides.size());
  return std::min(wrong, 1 - wrong);
}

// The search is local, and misses one rare group in some fifty.
void test_equal_and_unequal_groups_are_parted() {
  for (const int n_moved : {500, 200, 50}) {
    int n_parted = 0;
    for (uint64_t seed = 0; seed < 100; seed++) {
      const auto sides = find_parting_plane(two_groups(1000, n_moved, 8, seed), kColumns);
      CHECK(sides.empty() || error_of(sides, n_moved) < 0.02);
      n_parted += !sides.empty();
    }
    CHECK(n_parted >= 95);
  }
}

void test_one_group_is_not() {
  for (const int n_rows : {0, 30, 100, 1000})
    for (uint64_t seed = 0; seed < 10; seed++)
      CHECK(find_parting_plane(two_groups(n_rows, 0, 0, seed), kColumns).empty());
}

void test_columns_may_be_constant_repeated_or_in_any_units() {
  Vector cells = two_groups(1000, 300, 8, 1);
  for (size_t first = 0; first < cells.size(); first += kColumns) {
    cells[first] = 0.1;
    cells[first + 1] = cells[first + 2];
    cells[first + 3] *= 1e90;
    cells[first + 4] *= 1e-90;
  }
  CHECK(error_of(find_parting_plane(cells, kColumns), 300) < 0.02);
  CHECK(find_parting_plane(Vector(size_t{1000} * kColumns, 0.1), kColumns).empty());
}

}  // namespace

int main() {
  test_equal_and_unequal_groups_are_parted();
  test_one_group_is_not();
  test_columns_may_be_constant_repeated_or_in_any_units();
}

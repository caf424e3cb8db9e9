// The searches for groups that stand apart, and for a tight knot of rows within a cluster.
#include <algorithm>

#include "check.h"
#include "components/normal_inverse_gamma.hpp"
#include "mixings/pitman_yor.hpp"
#include "samplers/probes.hpp"

using namespace stickmix;

namespace {

constexpr int kRows = 1500, kColumns = 5, kKnotRows = 15;

// In how many of 100 tables most of the first rows, which have this spread, are found as a knot.
int times_found(double spread) {
  int count = 0;
  for (uint64_t seed = 0; seed < 100; seed++) {
    Random random({seed});
    Vector cells(kRows * kColumns);
    for (int j = 0; j < std::ssize(cells); j++)
      cells[j] = j < kKnotRows * kColumns ? 0.5 + spread * random.normal() : random.normal();
    const std::vector<char> inside = find_knot(cells, kColumns, random);
    count += !inside.empty() &&
             2 * std::count(inside.begin(), inside.begin() + kKnotRows, 1) > kKnotRows;
  }
  return count;
}

// The mean count of separate groups, over 100 tables of 12,000 rows whose cells `cell` gives.
template <class Cell>
double groups_found(int d, Cell cell) {
  double total = 0;
  for (uint64_t seed = 0; seed < 100; seed++) {
    Random random({seed});
    Vector cells;
    while (std::ssize(cells) < 12'000 * d) cells.push_back(cell(cells, random));
    const State state(std::make_shared<Rows>(cells, d),
                      NormalInverseGamma(Vector(d), 1, 2, Vector(d, 1)), PitmanYor(1, 0));
    total += find_separate_groups(state, random, {}).count;
  }
  return total / 100;
}

void test_separate_groups() {
  const auto rounded = [](const Vector& /*cells*/, Random& random) {
    return std::round(100 * random.normal());
  };
  const auto in_threes = [](const Vector& cells, Random& random) {
    return cells.size() % 3 ? cells.back() : random.normal();
  };
  const auto in_100_groups = [](const Vector& cells, Random& random) {
    const size_t group = cells.size() / 2 % 100;
    return std::round(100.0 * static_cast<double>(cells.size() % 2 ? group / 10 : group % 10) +
                      5 * random.normal());
  };
  CHECK(groups_found(2, rounded) == 0);
  CHECK(groups_found(1, in_threes) == 0);
  CHECK_NEAR(groups_found(2, in_100_groups), 100, 50);
}

}  // namespace

int main() {
  test_separate_groups();
  // A probe lands in the knot four times in five. From its edge, only a climb shows how dense it
  // is.
  CHECK(times_found(0.1) > 65);
  CHECK(times_found(1) == 0);
}

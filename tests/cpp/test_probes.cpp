// The search for a tight knot of rows within a cluster.
#include <algorithm>

#include "check.h"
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

}  // namespace

int main() {
  // A probe lands in the knot four times in five. From its edge, only a climb shows how dense it
  // is.
  CHECK(times_found(0.1) > 65);
  CHECK(times_found(1) == 0);
}

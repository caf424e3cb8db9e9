#pragma once

namespace stickmix {

// Several partial sums let the compiler use vectors, which it may not do for a single one.
inline double dot(const double* a, const double* b, int count) {
  double sums[4] = {};
  int j = 0;
  for (; j + 4 <= count; j += 4)
    for (int lane = 0; lane < 4; lane++) sums[lane] += a[j + lane] * b[j + lane];
  for (; j < count; j++) sums[0] += a[j] * b[j];
  return (sums[0] + sums[2]) + (sums[1] + sums[3]);
}

}  // namespace stickmix

// Normal and gamma draws for a block of rows at once, several times as fast as one by one.
#pragma once

#include "math/random.hpp"
#include "simd/random_kernels.h"

namespace stickmix {

// `count` is at most a block, and `out` has room for a whole one.
class Variates {
 public:
  explicit Variates(uint64_t key);

  void normals(int count, double* out);
  void gammas(double shape, int count, double* out);

 private:
  Random random_;
  stickmix_streams streams_;
};

}  // namespace stickmix

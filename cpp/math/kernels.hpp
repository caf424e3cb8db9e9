// The vector loops for this processor.
#pragma once

#include "simd/choice_kernels.h"
#include "simd/elementary_kernels.h"
#include "simd/gaussian_kernels.h"
#include "support/errors.hpp"

namespace stickmix {

inline constexpr int kBlock = STICKMIX_BLOCK, kWidest = STICKMIX_WIDEST;

struct Kernels {
  Kernels() {
    const stickmix_path path = stickmix_choose_path();
    require(path != STICKMIX_INVALID_PATH, STICKMIX_INVALID_PATH_MESSAGE);
    elementary = STICKMIX_TABLE_FOR(stickmix_elementary_kernels, path);
    gaussian = STICKMIX_TABLE_FOR(stickmix_gaussian_kernels, path);
    choice = STICKMIX_TABLE_FOR(stickmix_choice_kernels, path);
  }

  const stickmix_elementary_kernels* elementary;
  const stickmix_gaussian_kernels* gaussian;
  const stickmix_choice_kernels* choice;
};

}  // namespace stickmix

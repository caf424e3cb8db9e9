// The vector loops for this processor.
#pragma once

#include "simd/censored_kernels.h"
#include "simd/choice_kernels.h"
#include "simd/elementary_kernels.h"
#include "simd/envelope_kernels.h"
#include "simd/gaussian_kernels.h"
#include "simd/subset_kernels.h"
#include "support/errors.hpp"

namespace stickmix {

inline constexpr int kBlock = STICKMIX_BLOCK, kWidest = STICKMIX_WIDEST;
inline constexpr double kUnbounded = STICKMIX_UNBOUNDED;

struct Kernels {
  Kernels() {
    const stickmix_path path = stickmix_choose_path();
    require(path != STICKMIX_INVALID_PATH, STICKMIX_INVALID_PATH_MESSAGE);
    elementary = STICKMIX_TABLE_FOR(stickmix_elementary_kernels, path);
    gaussian = STICKMIX_TABLE_FOR(stickmix_gaussian_kernels, path);
    censored = STICKMIX_TABLE_FOR(stickmix_censored_kernels, path);
    choice = STICKMIX_TABLE_FOR(stickmix_choice_kernels, path);
    envelope = STICKMIX_TABLE_FOR(stickmix_envelope_kernels, path);
    subset = STICKMIX_TABLE_FOR(stickmix_subset_kernels, path);
  }

  const stickmix_elementary_kernels* elementary;
  const stickmix_gaussian_kernels* gaussian;
  const stickmix_censored_kernels* censored;
  const stickmix_choice_kernels* choice;
  const stickmix_envelope_kernels* envelope;
  const stickmix_subset_kernels* subset;
};

}  // namespace stickmix

// Runs a test with each instruction set that this processor has.
#pragma once

#include "check.h"
#include "simd/path.h"
#include "system.hpp"

template <class Test>
void on_every_path(Test test) {
  set_environment("STICKMIX_SIMD", "");
  const int widest = stickmix_choose_path();
  for (int path = STICKMIX_PORTABLE; path <= widest; path++) {
    set_environment("STICKMIX_SIMD", stickmix_path_name(static_cast<stickmix_path>(path)));
    CHECK(stickmix_choose_path() == path);
    test();
  }
}

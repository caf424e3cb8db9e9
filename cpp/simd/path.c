#include "simd/path.h"

#include <stdlib.h>
#include <string.h>

static stickmix_path widest_path(void) {
#ifdef STICKMIX_X86
  if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma") ||
      !__builtin_cpu_supports("bmi2"))
    return STICKMIX_PORTABLE;
  if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
      __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512vl"))
    return STICKMIX_AVX512;
  return STICKMIX_AVX2;
#else
  return STICKMIX_PORTABLE;
#endif
}

const char* stickmix_path_name(stickmix_path path) {
  static const char* const names[] = {"invalid", "portable", "avx2", "avx512"};
  return names[path + 1];
}

stickmix_path stickmix_choose_path(void) {
  const stickmix_path widest = widest_path();
  const char* forced = getenv("STICKMIX_SIMD");
  if (!forced || !*forced) return widest;
  for (int path = STICKMIX_PORTABLE; path <= widest; path++)
    if (strcmp(forced, stickmix_path_name(path)) == 0) return path;
  return STICKMIX_INVALID_PATH;
}

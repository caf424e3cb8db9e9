// Which build of the vector loops runs on this processor.
#pragma once

#ifdef __cplusplus
extern "C" {
#endif

typedef enum {
  STICKMIX_INVALID_PATH = -1,
  STICKMIX_PORTABLE,
  STICKMIX_AVX2,
  STICKMIX_AVX512
} stickmix_path;

// The widest path that this processor runs, or the one that STICKMIX_SIMD names. It reads the
// environment, so call it once for each job. A name that is unknown or cannot run is invalid.
stickmix_path stickmix_choose_path(void);

const char* stickmix_path_name(stickmix_path path);

#define STICKMIX_INVALID_PATH_MESSAGE                                                       \
  "STICKMIX_SIMD must be portable, avx2 or avx512, and one that this processor has; unset " \
  "it to choose automatically"

// A *_kernels.c file defines one table of functions, STICKMIX_TABLE(name). Its header declares
// the builds of that table with STICKMIX_DECLARE_TABLES, and callers take STICKMIX_TABLE_FOR.
#define STICKMIX_JOIN_TOKENS(name, path) name##_##path
#define STICKMIX_JOIN(name, path) STICKMIX_JOIN_TOKENS(name, path)
#define STICKMIX_TABLE(name) STICKMIX_JOIN(name, STICKMIX_PATH)
#define STICKMIX_DECLARE_TABLES(name) extern const name name##_portable, name##_avx2, name##_avx512
#ifdef STICKMIX_X86
#define STICKMIX_TABLE_FOR(name, path)        \
  ((path) == STICKMIX_AVX512 ? &name##_avx512 \
   : (path) == STICKMIX_AVX2 ? &name##_avx2   \
                             : &name##_portable)
#else
#define STICKMIX_TABLE_FOR(name, path) ((void)(path), &name##_portable)
#endif

#ifdef __cplusplus
}
#endif

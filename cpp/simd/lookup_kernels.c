#include "simd/lookup_kernels.h"

#include <stdbool.h>

#include "simd/vector.h"

#define BLOCK ((size_t)STICKMIX_BLOCK)
#define INLINE static inline __attribute__((always_inline))

// A column of at most LANES entries is held in a register, and looked up by a permutation. Adding
// 2^52 leaves a whole number in the low bits. Any other value picks some entry, and does no harm.
#if LANES == 8
INLINE vec load_entries(const double* entries, int size) {
  return _mm512_maskz_loadu_pd((1 << size) - 1, entries);
}
INLINE vec pick(vec entries, vec codes) {
  return _mm512_permutexvar_pd((__m512i)(codes + 0x1p52), entries);
}
#elif LANES == 4
INLINE vec load_entries(const double* entries, int size) {
  static const int64_t masks[] = {-1, -1, -1, -1, 0, 0, 0, 0};
  return _mm256_maskload_pd(entries, _mm256_loadu_si256((const __m256i*)(masks + 4 - size)));
}
// The halves of entry c are the words 2c and 2c + 1.
INLINE vec pick(vec entries, vec codes) {
  const vec halves = codes * (0x1p33 + 2) + (0x1p52 + 0x1p32);
  return (vec)_mm256_permutevar8x32_ps((__m256)entries, (__m256i)halves);
}
#else
INLINE vec load_entries(const double* entries, int size) {
  return (vec){entries[0], entries[size - 1]};
}
INLINE vec pick(vec entries, vec codes) {
  return vec_select(codes == 0, vec_of(entries[0]), vec_of(entries[1]));
}
#endif

INLINE bool fits(stickmix_lookup table, const uint64_t* missing, int column) {
  return table.first[column + 1] - table.first[column] <= LANES && !(missing && missing[column]);
}

// Returns whether every column fitted.
INLINE bool add_tile(int width, stickmix_lookup table, const double* block, const uint64_t* missing,
                     double* out) {
  vec sums[4] = {0};
  bool all = true;
  for (int j = 0; j < table.d; j++) {
    if (!fits(table, missing, j)) {
      all = false;
      continue;
    }
    const vec entries =
        load_entries(table.entries + table.first[j], table.first[j + 1] - table.first[j]);
    for (int v = 0; v < width; v++)
      sums[v] += pick(entries, vec_load(block + j * BLOCK + v * LANES));
  }
  for (int v = 0; v < width; v++) vec_store(out + v * LANES, vec_load(out + v * LANES) + sums[v]);
  return all;
}

static void add_entries(stickmix_lookup table, const double* block, const uint64_t* missing,
                        int count, double* out) {
  bool all = true;
  int i = 0;
  for (; i + 3 * LANES < count; i += 4 * LANES)
    all = add_tile(4, table, block + i, missing, out + i);
  for (; i + LANES < count; i += 2 * LANES) all = add_tile(2, table, block + i, missing, out + i);
  if (i < count) all = add_tile(1, table, block + i, missing, out + i);
  for (int j = 0; !all && j < table.d; j++) {
    if (fits(table, missing, j)) continue;
    const double *entries = table.entries + table.first[j], *codes = block + j * BLOCK;
    const uint64_t absent = missing ? missing[j] : 0;
    for (i = 0; !absent && i < count; i++) out[i] += entries[(int)codes[i]];
    for (i = 0; absent && i < count; i++)
      if (!(absent >> i & 1)) out[i] += entries[(int)codes[i]];
  }
}

const stickmix_lookup_kernels STICKMIX_TABLE(stickmix_lookup_kernels) = {add_entries};

#include "math/variates.hpp"

#include "math/loaded_path.hpp"

namespace stickmix {
namespace {

constexpr int kMostExponentials = 4;  // a longer sum is slower than rejection

const stickmix_random_kernels& kernels() {
  static const auto* const table = STICKMIX_TABLE_FOR(stickmix_random_kernels, loaded_path());
  return *table;
}

}  // namespace

Variates::Variates(uint64_t key) : random_({key}) {
  Random seeds = random_;  // a local one stays in registers
  for (auto& words : streams_.words)
    for (uint64_t& word : words) word = seeds.bits();
  random_ = seeds;
}

void Variates::normals(int count, double* out) { kernels().normals(&streams_, count, out); }

void Variates::gammas(double shape, int count, double* out) {
  if (shape == 0.5) {
    normals(count, out);
    for (int i = 0; i < count; i++) out[i] = out[i] * out[i] / 2 + 1e-300;
  } else if (!(shape >= 1)) {
    for (int i = 0; i < count; i++) out[i] = random_.gamma(shape);
  } else if (shape <= kMostExponentials && shape == static_cast<int>(shape)) {
    kernels().erlangs(&streams_, static_cast<int>(shape), count, out);
  } else {
    kernels().gammas(&streams_, shape, count, out);
    for (int i = 0; i < count; i++)
      if (out[i] == 0) out[i] = random_.gamma(shape);
  }
}

}  // namespace stickmix

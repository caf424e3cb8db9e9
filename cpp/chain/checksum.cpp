#include "chain/checksum.hpp"

#include <array>
#include <utility>

namespace stickmix {
namespace {

constexpr uint64_t kPolynomial = 0xC96C5795D7870F42;  // ECMA-182, reflected
constexpr size_t kStride = 16;

// kTables[k][b] is the remainder of the byte b followed by k zero bytes.
constexpr auto kTables = [] {
  std::array<std::array<uint64_t, 256>, kStride> tables{};
  for (int byte = 0; byte < 256; byte++) {
    uint64_t remainder = byte;
    for (auto& table : tables) {
      for (int bit = 0; bit < 8; bit++) remainder = remainder >> 1 ^ (remainder & 1) * kPolynomial;
      table[byte] = remainder;
    }
  }
  return tables;
}();

// The remainder after kStride more bytes. Their look-ups are independent, so they overlap.
template <size_t... k>
uint64_t stride(uint64_t remainder, const uint8_t* bytes, std::index_sequence<k...> /*lanes*/) {
  return (kTables[7 - k][bytes[8 + k]] ^ ...) ^
         (kTables[15 - k][bytes[k] ^ static_cast<uint8_t>(remainder >> 8 * k)] ^ ...);
}

}  // namespace

uint64_t checksum(std::span<const std::byte> bytes, uint64_t previous) {
  const auto* next = reinterpret_cast<const uint8_t*>(bytes.data());
  size_t left = bytes.size();
  uint64_t remainder = ~previous;
  for (; left >= kStride; left -= kStride, next += kStride)
    remainder = stride(remainder, next, std::make_index_sequence<8>());
  for (; left > 0; left--, next++)
    remainder = kTables[0][*next ^ static_cast<uint8_t>(remainder)] ^ remainder >> 8;
  return ~remainder;
}

}  // namespace stickmix

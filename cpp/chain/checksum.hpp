// The checksum of a chain's records and of its data.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

namespace stickmix {

// CRC-64/XZ. How the bytes are split into pieces does not matter:
// checksum(b, checksum(a)) is the checksum of a followed by b.
uint64_t checksum(std::span<const std::byte> bytes, uint64_t previous = 0);

}  // namespace stickmix

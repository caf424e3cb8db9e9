// Records to and from the messages of proto/stickmix/v1/chain.proto, without their checksums.
// Encoders append. Decoders throw std::invalid_argument unless the record is valid.
#pragma once

#include <string>
#include <string_view>

#include "chain/records.hpp"

namespace stickmix {

constexpr uint64_t kFormatVersion = 1;

void encode(const Header& header, std::string& out);
void encode(const Header& header, const Iteration& iteration, std::string& out);
void encode(const Checkpoint& checkpoint, std::string& out);

// Reads no more than the first field, so that it works on any version. 0 if there is none.
uint64_t decode_version(std::string_view header);
Header decode_header(std::string_view message);
Iteration decode_iteration(const Header& header, std::string_view message);
Checkpoint decode_checkpoint(const Header& header, std::string_view message);
// The labels alone, of an iteration that is known to be valid.
std::vector<int32_t> decode_allocations(std::string_view message);

}  // namespace stickmix

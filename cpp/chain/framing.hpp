// How messages become the records of a file: a tag, a length, the message and its checksum.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "chain/records.hpp"

namespace stickmix {

// The fields of ChainFile.
enum class Kind : uint8_t { kHeader = 2, kIteration = 3, kCheckpoint = 4, kEnd = 5 };

constexpr std::string_view kSignature = "\x0A\x0Estickmix chain";
constexpr std::string_view kChecksumTag = "\x81\xD0\xAC\xF3\x0E";  // field 500000000, fixed64
constexpr int64_t kTrailerBytes = kChecksumTag.size() + sizeof(uint64_t);

// Where a record's message lies, without its trailer.
struct Location {
  int64_t position, size;
  uint64_t checksum;
};

uint64_t record_checksum(Kind kind, std::string_view message);

// Each validates a record and appends it whole, or throws and leaves `out` as it was.
void frame(const Header& header, std::string& out);  // with the signature
Location frame(const Header& header, const Iteration& iteration, std::string& out);  // within out
void frame(const Header& header, const Checkpoint& checkpoint, std::string& out);
void frame_end(std::string& out);

}  // namespace stickmix

#include "chain/framing.hpp"

#include "chain/checksum.hpp"
#include "chain/messages.hpp"
#include "chain/validate.hpp"
#include "chain/wire.hpp"

namespace stickmix {
namespace {

Location seal(Kind kind, size_t start, std::string& out) {
  const std::string_view message = std::string_view(out).substr(start);
  const int64_t size = std::ssize(message);
  require(size + kTrailerBytes <= kMaxRecordBytes, "a record of ", size,
          " bytes is past the limit of 2 GiB: use fewer rows or columns");
  const uint64_t sum = record_checksum(kind, message);
  out.append(kChecksumTag).append(reinterpret_cast<const char*>(&sum), sizeof sum);
  return {0, size, sum};
}

template <class Body>
Location frame_message(Kind kind, std::string& out, Body body) {
  const size_t size_before = out.size();
  Location location{};
  try {
    if (kind == Kind::kHeader) out.append(kSignature);
    wire::Encoder(out).message(static_cast<int>(kind), [&] {
      const size_t start = out.size();
      body();
      location = seal(kind, start, out);
    });
  } catch (...) {
    out.resize(size_before);
    throw;
  }
  location.position = std::ssize(out) - kTrailerBytes - location.size;  // now behind its length
  return location;
}

}  // namespace

uint64_t record_checksum(Kind kind, std::string_view message) {
  const auto first = static_cast<std::byte>(kind);
  return checksum(std::as_bytes(std::span(message)), checksum({&first, 1}));
}

void frame(const Header& header, std::string& out) {
  validate(header);
  frame_message(Kind::kHeader, out, [&] { encode(header, out); });
}

Location frame(const Header& header, const Iteration& iteration, std::string& out) {
  validate(header, iteration);
  return frame_message(Kind::kIteration, out, [&] { encode(header, iteration, out); });
}

void frame(const Header& header, const Checkpoint& checkpoint, std::string& out) {
  validate(header, checkpoint);
  frame_message(Kind::kCheckpoint, out, [&] { encode(checkpoint, out); });
}

void frame_end(std::string& out) {
  frame_message(Kind::kEnd, out, [] {});
}

}  // namespace stickmix

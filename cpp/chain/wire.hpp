// Protobuf's wire format (protobuf.dev/programming-guides/encoding), as far as proto/ uses it.
// The encoder writes the same bytes as the official runtimes: defaults left out, numbers packed.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <cstring>
#include <limits>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "support/errors.hpp"

namespace stickmix::wire {

static_assert(std::endian::native == std::endian::little, "fixed-width fields are copied as is");

enum Type { kVarint = 0, kFixed64 = 1, kDelimited = 2, kFixed32 = 5 };

constexpr uint64_t tag(uint64_t number, Type type) { return number << 3 | type; }

// Takes a varint off the front, if a whole one is there.
inline std::optional<uint64_t> take_varint(std::string_view& bytes) {
  uint64_t value = 0;
  for (size_t i = 0; i < std::min<size_t>(bytes.size(), 10); i++) {
    value |= static_cast<uint64_t>(bytes[i] & 0x7F) << 7 * i;
    if ((bytes[i] & 0x80) != 0) continue;
    bytes.remove_prefix(i + 1);
    return value;
  }
  return std::nullopt;
}

// Appends fields to a string.
class Encoder {
 public:
  explicit Encoder(std::string& out) : out_(out) {}

  void integer(int number, uint64_t value) {
    if (value == 0) return;
    varint(tag(number, kVarint));
    varint(value);
  }
  void fixed64(int number, uint64_t value) {
    if (value == 0) return;
    varint(tag(number, kFixed64));
    out_.append(reinterpret_cast<const char*>(&value), sizeof value);
  }
  void real(int number, double value) { fixed64(number, std::bit_cast<uint64_t>(value)); }
  void text(int number, std::string_view value) {
    if (!value.empty()) element(number, value);
  }
  // One of a repeated field's strings, which is written even if empty.
  void element(int number, std::string_view value) {
    varint(tag(number, kDelimited));
    varint(value.size());
    out_.append(value);
  }
  void reals(int number, std::span<const double> values) {
    text(number, {reinterpret_cast<const char*>(values.data()), values.size_bytes()});
  }
  void integers(int number, std::span<const int32_t> values) {
    if (values.empty()) return;
    message(number, [&] { varints(values); });
  }
  template <class Body>
  void message(int number, Body body) {
    varint(tag(number, kDelimited));
    out_.push_back(0);
    const size_t start = out_.size();
    body();
    const size_t size = out_.size() - start;
    out_[start - 1] = static_cast<char>(size);
    if (size < 0x80) return;
    std::string length;
    Encoder(length).varint(size);
    out_.replace(start - 1, 1, length);
  }

 private:
  void varint(uint64_t value) {
    for (; value >= 0x80; value >>= 7) out_.push_back(static_cast<char>(value | 0x80));
    out_.push_back(static_cast<char>(value));
  }
  void varints(std::span<const int32_t> values) {
    uint32_t bits = 0;
    for (const int32_t value : values) bits |= value;
    if (bits >= 0x80) {
      for (const int32_t value : values) varint(static_cast<int64_t>(value));
      return;
    }
    out_.resize(out_.size() + values.size());
    std::ranges::copy(values, out_.data() + out_.size() - values.size());
  }

  std::string& out_;
};

// Walks the fields of one message, and throws std::invalid_argument if it is malformed.
// Nothing is allocated for bytes that are not there. A field that is not asked for is skipped.
class Decoder {
 public:
  explicit Decoder(std::string_view message) : rest_(message) {}

  bool next() {
    if (rest_.empty()) return false;
    tag_ = varint(rest_);
    require(number() > 0 && tag_ >> 32 == 0, "a field has no valid number");
    if (is(kVarint))
      value_ = varint(rest_);
    else if (is(kDelimited))
      take(varint(rest_));
    else if (is(kFixed64))
      take(8);
    else if (is(kFixed32))
      take(4);
    else
      require(false, "a field has an unknown type");
    return true;
  }

  uint32_t number() const { return tag_ >> 3; }
  uint64_t integer() const {
    expect(kVarint);
    return value_;
  }
  int32_t integer32() const { return narrow(integer()); }
  uint64_t fixed64() const {
    expect(kFixed64);
    uint64_t value = 0;
    std::memcpy(&value, bytes_.data(), sizeof value);
    return value;
  }
  double real() const { return std::bit_cast<double>(fixed64()); }
  std::string_view bytes() const {
    expect(kDelimited);
    return bytes_;
  }
  // These two append, since a repeated field may come in pieces, packed or not.
  void reals(std::vector<double>& out) const {
    if (is(kFixed64)) return out.push_back(real());
    require(bytes().size() % sizeof(double) == 0, "a number is incomplete");
    if (bytes_.empty()) return;
    const size_t start = out.size();
    out.resize(start + bytes_.size() / sizeof(double));
    std::memcpy(&out[start], bytes_.data(), bytes_.size());
  }
  void integers(std::vector<int32_t>& out) const {
    if (is(kVarint)) return out.push_back(integer32());
    std::string_view packed = bytes();
    uint8_t bits = 0;
    for (const char byte : packed) bits |= byte;
    if (bits < 0x80)
      out.insert(out.end(), packed.begin(), packed.end());
    else
      while (!packed.empty()) out.push_back(narrow(varint(packed)));
  }

 private:
  static uint64_t varint(std::string_view& bytes) {
    if (const auto value = take_varint(bytes)) return *value;
    throw std::invalid_argument("a number is incomplete");
  }
  static int32_t narrow(uint64_t value) {
    require(value <= std::numeric_limits<int32_t>::max(), "a number is out of range");
    return static_cast<int32_t>(value);
  }
  bool is(Type type) const { return (tag_ & 7) == type; }
  void expect(Type type) const { require(is(type), "field ", number(), " has the wrong type"); }
  void take(uint64_t size) {
    require(size <= rest_.size(), "a field is longer than its record");
    bytes_ = rest_.substr(0, size);
    rest_.remove_prefix(size);
  }

  std::string_view rest_, bytes_;
  uint64_t tag_ = 0, value_ = 0;
};

}  // namespace stickmix::wire

// Walks the records of a chain file, holding one at a time, and tells a cut from damage.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "chain/errors.hpp"
#include "chain/file.hpp"
#include "chain/framing.hpp"

namespace stickmix {

struct Record {
  Kind kind;
  std::string_view message;  // verified, and valid until the scanner moves on
  int64_t message_position;
  uint64_t checksum;
};

class Scanner {
 public:
  // What they are given must outlive them.
  explicit Scanner(const File& file);
  explicit Scanner(std::string_view bytes);

  // The next record: first the header, then the others. None where the file ends or is cut.
  std::optional<Record> next();

  const std::string& name() const { return name_; }
  int64_t size() const { return size_; }
  int64_t end() const { return end_; }                     // of the last whole record
  ChainFileError damage(const std::string& reason) const;  // to the record that next() came to

 private:
  std::string_view view(int64_t position, int64_t count);
  bool pass_signature();
  std::optional<Kind> kind_of(uint64_t tag) const;
  std::optional<Record> verified(Kind kind, int64_t position, int64_t length);
  bool holds_trailer(int64_t position);

  const File* file_ = nullptr;
  std::string name_, buffer_;
  std::string_view window_;
  int64_t window_position_ = 0, size_, start_ = 0, end_ = 0;
};

}  // namespace stickmix

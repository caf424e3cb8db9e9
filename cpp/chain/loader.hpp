// Builds a Chain from the records of a file. Chain::load, Chain::parse and reopen share it.
#pragma once

#include <memory>
#include <optional>

#include "chain/chain.hpp"
#include "chain/scanner.hpp"

namespace stickmix {

class Loader {
 public:
  // Both read the header. A file's iterations are indexed; those in bytes are copied.
  explicit Loader(const std::filesystem::path& path);
  explicit Loader(std::string_view bytes);

  bool has_header() const { return has_header_; }
  const Header& header() const { return chain_.header(); }

  void read_records(bool recover, const Poll& poll);
  // Forgets what follows the last checkpoint, and returns the byte at which that ends.
  int64_t rewind_to_checkpoint();
  Chain finish();

 private:
  Header read_header();
  void add(const Record& record);
  std::string describe_cut() const;

  std::shared_ptr<const File> file_;
  Scanner scanner_;
  bool has_header_ = false, ends_properly_ = false;
  Chain chain_;
  int64_t checkpoint_end_ = 0, n_before_checkpoint_ = 0;
};

}  // namespace stickmix

#include "chain/writer.hpp"

#include <utility>

#include "chain/framing.hpp"
#include "chain/loader.hpp"
#include "support/errors.hpp"

namespace stickmix {
namespace {

constexpr size_t kBufferBytes = 1 << 16;

std::string framed(const Header& header) {
  std::string bytes;
  frame(header, bytes);
  return bytes;
}

}  // namespace

// The header is framed first, so that a bad one is refused before any file is touched.
ChainWriter::ChainWriter(const std::filesystem::path& path, const Header& header, bool overwrite)
    : header_(header), buffer_(framed(header)), file_(File::create(path, overwrite)) {
  flush();
}

ChainWriter::ChainWriter(File file, Header header, int64_t position)
    : header_(std::move(header)),
      file_(std::move(file)),
      position_(position),
      has_stale_tail_(true) {}

ChainWriter::~ChainWriter() {
  try {
    if (!buffer_.empty()) flush();
  } catch (const FileError&) {  // NOLINT(bugprone-empty-catch): the file then loads as a cut one
  }
}

void ChainWriter::append(const Iteration& iteration) {
  frame(header_, iteration, buffer_);
  if (buffer_.size() >= kBufferBytes) flush();
}

void ChainWriter::append(const Iteration& iteration, Chain& chain) {
  if (!reader_) reader_ = std::make_shared<File>(file_.reader());
  Location location = frame(header_, iteration, buffer_);
  location.position += position_;
  flush();
  chain.append(iteration, reader_, location);
}

void ChainWriter::append(const Checkpoint& checkpoint) {
  frame(header_, checkpoint, buffer_);
  flush();
}

void ChainWriter::flush() {
  if (has_stale_tail_) file_.truncate(position_);
  has_stale_tail_ = false;
  file_.write_at(position_, buffer_);
  position_ += std::ssize(buffer_);
  buffer_.clear();
}

Resumption reopen(const std::filesystem::path& path, uint64_t data_checksum, const Poll& poll) {
  File file = File::update(path);
  Loader loader(path);
  require(!loader.has_header() || loader.header().data_checksum == data_checksum,
          "X is not the data that this chain was drawn from (the checksum differs): pass the same ",
          loader.header().n_rows, " rows and ", loader.header().n_columns,
          " columns, in the same order");
  loader.read_records(false, poll);
  const int64_t end = loader.rewind_to_checkpoint();
  auto writer = std::make_unique<ChainWriter>(std::move(file), loader.header(), end);
  Chain saved = loader.finish();
  Checkpoint checkpoint = saved.checkpoint().value_or(Checkpoint{});
  return {std::move(saved), std::move(checkpoint), std::move(writer)};
}

}  // namespace stickmix

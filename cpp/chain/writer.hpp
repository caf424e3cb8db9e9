// Streams a run to its file, and takes up a file where a run left it.
#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <string>

#include "chain/chain.hpp"
#include "chain/file.hpp"
#include "chain/records.hpp"

namespace stickmix {

// Holds the path's lock while it lives. A run should start and finish with a checkpoint: without
// the first it cannot be resumed, and without the last its file loads with a warning.
class ChainWriter {
 public:
  ChainWriter(const std::filesystem::path& path, const Header& header, bool overwrite);
  // Goes on from `position` in a locked file that has this header. The first flush cuts the rest.
  ChainWriter(File file, Header header, int64_t position);
  ChainWriter(const ChainWriter&) = delete;
  ChainWriter& operator=(const ChainWriter&) = delete;
  ~ChainWriter();  // flushes, but only flush() can report a failure

  const std::filesystem::path& path() const { return file_.path(); }
  void append(const Iteration& iteration);
  // Writes it at once, and adds it to the chain as an iteration that stays in this file.
  void append(const Iteration& iteration, Chain& chain);
  void append(const Checkpoint& checkpoint);  // and flushes
  // Hands what is buffered to the system, so that it outlives this process.
  // After a failure, such as a full disk, it can be called again and nothing is lost.
  void flush();

 private:
  Header header_;
  std::string buffer_;
  File file_;
  std::shared_ptr<const File> reader_;
  int64_t position_ = 0;
  bool has_stale_tail_ = false;
};

struct Resumption {
  Chain saved;  // the iterations up to the checkpoint
  Checkpoint checkpoint;
  std::unique_ptr<ChainWriter> writer;
};

// Takes the lock, and refuses other data, damage anywhere and a file with no checkpoint.
// What follows the last checkpoint will be drawn again, and is cut off at the writer's first flush:
// until then the caller can still refuse its own arguments and leave the file as it was.
Resumption reopen(const std::filesystem::path& path, uint64_t data_checksum, const Poll& poll = {});

}  // namespace stickmix

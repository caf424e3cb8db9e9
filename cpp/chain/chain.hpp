// The saved iterations of a run: in memory, in a file, or partly in each.
#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "chain/arena.hpp"
#include "chain/errors.hpp"
#include "chain/file.hpp"
#include "chain/framing.hpp"
#include "chain/records.hpp"
#include "support/parallel.hpp"

namespace stickmix {

// A few numbers from every iteration.
struct Traces {
  std::vector<int64_t> iterations, n_clusters;
  std::vector<double> log_posterior;
  std::vector<double> hyperparameters;  // iterations × Header::hyperparameters
};

// It can be moved but not copied. Any thread may read it while another appends.
class Chain {
 public:
  explicit Chain(Header header);

  // Verifies and indexes the file. Labels and clusters stay there, and are read when asked for.
  // A cut file gives its whole iterations and a warning(). Damage is a ChainFileError, or with
  // `recover` is treated as a cut.
  static Chain load(const std::filesystem::path& path, bool recover = false, const Poll& poll = {});
  // A chain in memory, from the bytes of a file.
  static Chain parse(std::string_view bytes, const Poll& poll = {});
  // Hands over the bytes of a file, piece by piece: every iteration and the last checkpoint.
  void serialize(const std::function<void(std::string_view)>& write) const;

  const Header& header() const { return header_; }
  const std::string& warning() const { return warning_; }  // empty if the file was whole
  int64_t size() const;
  bool has_allocations() const;  // in every iteration
  int64_t stored_bytes() const;  // about, of labels and clusters, wherever they are
  Traces traces() const;
  std::optional<Checkpoint> checkpoint() const;  // the last

  void append(const Iteration& iteration);
  // Keeps only its traces in memory, and reads the rest from the file when asked.
  void append(const Iteration& iteration, const std::shared_ptr<const File>& file,
              Location location);
  // Replaces the last checkpoint, so that a saved copy of this chain can be resumed.
  void append(const Checkpoint& checkpoint);

  Iteration at(int64_t index) const;
  void read_allocations(int64_t index, std::span<int32_t> out) const;

 private:
  friend class Loader;

  struct Entry {
    int64_t iteration;
    double log_posterior;
    int32_t n_clusters;
    bool has_allocations;
    const File* file;  // null if it is in memory
    // Its hyperparameters; then its Location, or else its sizes, its values and its labels.
    const std::byte* bytes;
  };

  std::byte* add_entry(const Iteration& iteration, const File* file, size_t extra_bytes);
  Entry entry(int64_t index) const;
  std::string read_message(const Entry& entry) const;
  void unpack_allocations(const Entry& entry, std::span<int32_t> out) const;

  Header header_;
  size_t n_values_, n_hyperparameters_;
  std::string warning_;

  std::unique_ptr<std::mutex> mutex_ = std::make_unique<std::mutex>();  // guards what follows
  std::vector<Entry> entries_;
  std::vector<std::shared_ptr<const File>> files_;
  Arena arena_;
  int64_t stored_bytes_ = 0;
  bool has_allocations_ = true;
  std::optional<Checkpoint> checkpoint_;
};

}  // namespace stickmix

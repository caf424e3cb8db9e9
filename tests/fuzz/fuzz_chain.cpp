// A libFuzzer target for the chain reader. Any bytes must either be refused with ChainFileError, or
// give one and the same chain from memory, from a file, through a copy and through resuming.
#include <unistd.h>

#include <fstream>

#include "../cpp/chain_samples.hpp"
#include "chain/framing.hpp"
#include "chain/wire.hpp"
#include "chain/writer.hpp"

extern "C" size_t LLVMFuzzerMutate(uint8_t* data, size_t size, size_t max_size);

namespace {

using namespace stickmix;
namespace fs = std::filesystem;

struct Scratch {
  ~Scratch() { fs::remove(path); }
  fs::path path = fs::temp_directory_path() / ("stickmix-fuzz-" + std::to_string(getpid()));
};

void expect(bool holds) {
  if (!holds) abort();
}

std::string bytes_of(const Chain& chain) {
  std::string bytes;
  chain.serialize([&](std::string_view piece) { bytes += piece; });
  return bytes;
}

// Anything else that it throws ends the process, and is a finding.
template <class Open>
auto unless_refused(Open open) -> std::optional<decltype(open())> {
  try {
    return open();
  } catch (const ChainFileError&) {
    return std::nullopt;
  }
}

void read_everything(const Chain& chain) {
  const Traces traces = chain.traces();
  for (int64_t i = 0; i < chain.size(); i++) {
    const Iteration iteration = chain.at(i);
    expect(traces.n_clusters[i] == std::ssize(iteration.sizes));
    std::vector<int32_t> labels(iteration.allocations.size());
    if (!labels.empty()) chain.read_allocations(i, labels);
    expect(labels == iteration.allocations);
  }
}

void resume(const fs::path& path, const Chain& loaded) {
  const auto resumed = unless_refused([&] { return reopen(path, loaded.header().data_checksum); });
  if (!resumed) return;
  resumed->writer->flush();
  expect(bytes_of(Chain::load(path)) == bytes_of(resumed->saved));
}

std::string sample_file() {
  const Header header = samples::header(4);
  std::string bytes;
  frame(header, bytes);
  frame(header, samples::iteration(1, 4), bytes);
  frame(header, samples::checkpoint(1, 2, 4), bytes);
  frame(header, samples::iteration(2, 4, 1), bytes);
  frame_end(bytes);
  return bytes;
}

std::string mutated(std::string bytes) {
  const size_t size = bytes.size();
  bytes.resize(size + 64);
  bytes.resize(LLVMFuzzerMutate(reinterpret_cast<uint8_t*>(bytes.data()), size, bytes.size()));
  return bytes;
}

// Mutates one record's message and frames it again. Mere flips would all stop at the checksum.
std::string with_mutated_record(std::string_view bytes, unsigned choice) {
  std::string out(kSignature);
  bytes.remove_prefix(std::min(bytes.size(), kSignature.size()));
  for (unsigned index = 0; !bytes.empty(); index++) {
    const auto kind = static_cast<Kind>(wire::take_varint(bytes).value_or(0) >> 3);
    const uint64_t length = wire::take_varint(bytes).value_or(0);
    if (length < kTrailerBytes || length > bytes.size()) break;
    std::string message(bytes.substr(0, length - kTrailerBytes));
    bytes.remove_prefix(length);
    if (index == choice) message = mutated(message);
    const uint64_t sum = record_checksum(kind, message);
    message.append(kChecksumTag).append(reinterpret_cast<const char*>(&sum), sizeof sum);
    wire::Encoder(out).element(static_cast<int>(kind), message);
  }
  return out;
}

}  // namespace

extern "C" size_t LLVMFuzzerCustomMutator(uint8_t* data, size_t size, size_t max_size,
                                          unsigned seed) {
  if (seed % 3 == 0) return LLVMFuzzerMutate(data, size, max_size);
  const std::string_view input(reinterpret_cast<const char*>(data), size);
  const bool start_again = size < kSignature.size() || seed % 100 == 1;
  const std::string bytes = start_again ? sample_file() : with_mutated_record(input, seed % 5);
  return bytes.copy(reinterpret_cast<char*>(data), max_size);
}

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  static const Scratch scratch;
  const std::string_view bytes(reinterpret_cast<const char*>(data), size);
  fs::remove(scratch.path);
  std::ofstream(scratch.path, std::ios::binary) << bytes;

  const auto parsed = unless_refused([&] { return Chain::parse(bytes); });
  const auto loaded = unless_refused([&] { return Chain::load(scratch.path, !parsed); });
  if (!loaded) {
    expect(!parsed);
    return 0;
  }
  read_everything(*loaded);
  const std::string copy = bytes_of(*loaded);
  expect(bytes_of(Chain::parse(copy)) == copy);
  if (!parsed) {
    expect(!loaded->warning().empty());
    expect(!unless_refused([&] { return reopen(scratch.path, loaded->header().data_checksum); }));
    return 0;
  }
  read_everything(*parsed);
  expect(bytes_of(*parsed) == copy);
  resume(scratch.path, *loaded);
  return 0;
}

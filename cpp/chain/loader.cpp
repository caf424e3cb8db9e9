#include "chain/loader.hpp"

#include <algorithm>
#include <utility>

#include "chain/messages.hpp"
#include "support/errors.hpp"

namespace stickmix {

Loader::Loader(const std::filesystem::path& path)
    : file_(std::make_shared<File>(File::read(path))), scanner_(*file_), chain_(read_header()) {}

Loader::Loader(std::string_view bytes) : scanner_(bytes), chain_(read_header()) {}

Header Loader::read_header() {
  const auto record = scanner_.next();
  has_header_ = record.has_value();
  try {
    return record ? decode_header(record->message) : Header{};
  } catch (const std::invalid_argument& error) {
    throw scanner_.damage(error.what());
  }
}

void Loader::add(const Record& record) try {
  ends_properly_ = record.kind == Kind::kEnd;
  if (record.kind == Kind::kCheckpoint) {
    chain_.checkpoint_ = decode_checkpoint(header(), record.message);
    ends_properly_ = chain_.checkpoint_->finished();
    checkpoint_end_ = scanner_.end();
    n_before_checkpoint_ = chain_.size();
  } else if (record.kind == Kind::kIteration) {
    const Iteration iteration = decode_iteration(header(), record.message);
    if (!file_) return chain_.append(iteration);
    chain_.append(iteration, file_,
                  {record.message_position, std::ssize(record.message), record.checksum});
  }
} catch (const std::invalid_argument& error) {
  throw scanner_.damage(error.what());
}

void Loader::read_records(bool recover, const Poll& poll) {
  try {
    while (const auto record = has_header_ ? scanner_.next() : std::nullopt) {
      add(*record);
      if (poll) poll();
    }
    chain_.warning_ = describe_cut();
  } catch (const ChainFileError& error) {
    if (!recover) throw ChainFileError(error.what(), error.position, chain_.size());
    chain_.warning_ =
        concatenate(error.what(), ". Kept only the iterations before it (", chain_.size(), ")");
  }
}

std::string Loader::describe_cut() const {
  const std::string& name = scanner_.name();
  if (!has_header_) return name + " is cut short within its header, and holds no iterations";
  const std::string kept = concatenate(". Kept its whole iterations (", chain_.size(), ")");
  if (scanner_.end() < scanner_.size())
    return concatenate(name, " is cut short in the record at byte ", scanner_.end(), kept);
  if (ends_properly_) return "";
  return name + " is cut short, or its run has not finished" + kept;
}

int64_t Loader::rewind_to_checkpoint() {
  if (!chain_.checkpoint_)
    throw ChainFileError(scanner_.name() + " holds no checkpoint to resume from: run it again",
                         scanner_.end());
  auto& entries = chain_.entries_;
  entries.resize(n_before_checkpoint_);
  if (!entries.empty() && entries.back().iteration > chain_.checkpoint_->iteration)
    throw ChainFileError(scanner_.name() + " has its records out of order: resume a copy made" +
                             " with Chain.load(path).save(copy)",
                         checkpoint_end_);
  chain_.has_allocations_ = std::ranges::all_of(entries, &Chain::Entry::has_allocations);
  chain_.warning_.clear();
  return checkpoint_end_;
}

Chain Loader::finish() { return std::move(chain_); }

Chain Chain::load(const std::filesystem::path& path, bool recover, const Poll& poll) {
  Loader loader(path);
  loader.read_records(recover, poll);
  return loader.finish();
}

Chain Chain::parse(std::string_view bytes, const Poll& poll) {
  Loader loader(bytes);
  loader.read_records(false, poll);
  return loader.finish();
}

}  // namespace stickmix

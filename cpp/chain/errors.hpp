// What can go wrong with a chain's file.
#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <stdexcept>
#include <string>
#include <system_error>
#include <utility>

namespace stickmix {

// The system refused. In Python, the OSError that goes with the code.
struct FileError : std::runtime_error {
  FileError(int code, std::filesystem::path path, const std::string& reason)
      : std::runtime_error(reason + ": " + path.string()),
        code(code),
        path(std::move(path)),
        reason(reason) {}
  FileError(int code, std::filesystem::path path)
      : FileError(code, std::move(path), std::generic_category().message(code)) {}

  int code;  // an errno
  std::filesystem::path path;
  std::string reason;
};

// The file is no chain, is damaged, or is of a newer format. In Python, a ValueError.
struct ChainFileError : std::runtime_error {
  ChainFileError(const std::string& message, int64_t position,
                 std::optional<int64_t> n_recoverable = {})
      : std::runtime_error(message), position(position), n_recoverable(n_recoverable) {}

  int64_t position;                      // the byte at which the record at fault starts
  std::optional<int64_t> n_recoverable;  // the iterations before it, if recovery gives them
};

}  // namespace stickmix

// The few file operations that chains need. Each failure is a FileError.
#pragma once

#include <cstdint>
#include <filesystem>
#include <span>
#include <string_view>

namespace stickmix {

class File {
 public:
  static File read(const std::filesystem::path& path);
  // These two hold the path's lock while they live, and refuse a path whose lock is held.
  static File create(const std::filesystem::path& path, bool overwrite);
  static File update(const std::filesystem::path& path);

  File(File&& other) noexcept;
  File& operator=(File&&) = delete;
  ~File();

  const std::filesystem::path& path() const { return path_; }
  // A handle on the same file, even if it has been moved, that outlives this one and its lock.
  File reader() const;
  int64_t size() const;
  // Returns the count of bytes read, which is short only at the end of the file.
  size_t read_at(int64_t position, std::span<char> out) const;
  void write_at(int64_t position, std::string_view bytes);
  void truncate(int64_t size);

 private:
  File(std::filesystem::path path, int descriptor);
  static File open(const std::filesystem::path& path, int flags);
  void lock();

  std::filesystem::path path_;
  int descriptor_;
  bool locked_ = false;
};

}  // namespace stickmix

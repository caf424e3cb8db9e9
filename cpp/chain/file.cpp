#include "chain/file.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <utility>

#include "chain/errors.hpp"
#include "support/errors.hpp"

namespace stickmix {
namespace {

namespace fs = std::filesystem;

constexpr size_t kLargestTransfer = size_t{1} << 30;  // macOS refuses 2 GiB at once

// Makes a system call, again if a signal interrupts it.
template <class Call>
auto checked(const fs::path& path, Call call) {
  for (;;) {
    const auto result = call();
    if (result >= 0) return result;
    if (const int code = errno; code != EINTR) throw FileError(code, path);
  }
}

struct stat status_of(const fs::path& path, int descriptor) {
  struct stat status{};
  checked(path, [&] { return fstat(descriptor, &status); });
  return status;
}

}  // namespace

File::File(fs::path path, int descriptor) : path_(std::move(path)), descriptor_(descriptor) {}

File::File(File&& other) noexcept
    : path_(std::move(other.path_)),
      descriptor_(std::exchange(other.descriptor_, -1)),
      locked_(std::exchange(other.locked_, false)) {}

File::~File() {
  if (locked_) flock(descriptor_, LOCK_UN);  // or a forked child would go on holding it
  if (descriptor_ >= 0) close(descriptor_);
}

File File::open(const fs::path& path, int flags) {
  require(path.native().find('\0') == std::string::npos, "path must not hold a null character");
  // Without O_NONBLOCK, opening a named pipe would wait for ever.
  flags |= O_CLOEXEC | O_NONBLOCK;
  File file(path, checked(path, [&] { return ::open(path.c_str(), flags, 0666); }));
  const mode_t mode = status_of(path, file.descriptor_).st_mode;
  if (S_ISDIR(mode)) throw FileError(EISDIR, path);
  if (!S_ISREG(mode)) throw FileError(EINVAL, path, "A chain needs an ordinary file");
  return file;
}

File File::read(const fs::path& path) { return open(path, O_RDONLY); }

File File::update(const fs::path& path) {
  File file = open(path, O_RDWR);
  file.lock();
  return file;
}

File File::create(const fs::path& path, bool overwrite) {
  std::error_code error;
  fs::path target = path;
  if (fs::exists(path, error)) {
    const File old = update(path);
    if (!overwrite)
      throw FileError(EEXIST, path, "File exists (choose another path, or pass overwrite=True)");
    // Unlinked rather than emptied, so that a Chain loaded from it can still read it.
    if (fs::is_symlink(path, error)) target = fs::canonical(path);
    checked(path, [&] { return unlink(target.c_str()); });
  }
  File file = open(target, O_RDWR | O_CREAT | O_EXCL);
  file.lock();
  return file;
}

void File::lock() {
  // A file system that has no locks fails in other ways, and is written without one.
  locked_ = flock(descriptor_, LOCK_EX | LOCK_NB) == 0;
  const bool busy = !locked_ && errno == EWOULDBLOCK;
  const bool replaced = status_of(path_, descriptor_).st_nlink == 0;
  if (busy || replaced)
    throw FileError(EWOULDBLOCK, path_,
                    "Another run is writing this file (wait for it, or choose another path)");
}

File File::reader() const {
  return {path_, checked(path_, [&] { return fcntl(descriptor_, F_DUPFD_CLOEXEC, 0); })};
}

int64_t File::size() const { return status_of(path_, descriptor_).st_size; }

size_t File::read_at(int64_t position, std::span<char> out) const {
  size_t done = 0;
  while (done < out.size()) {
    const size_t wanted = std::min(out.size() - done, kLargestTransfer);
    const auto count =
        checked(path_, [&] { return pread(descriptor_, &out[done], wanted, position + done); });
    if (count == 0) break;
    done += count;
  }
  return done;
}

void File::write_at(int64_t position, std::string_view bytes) {
  for (size_t done = 0; done < bytes.size();) {
    const size_t wanted = std::min(bytes.size() - done, kLargestTransfer);
    done +=
        checked(path_, [&] { return pwrite(descriptor_, &bytes[done], wanted, position + done); });
  }
}

void File::truncate(int64_t size) {
  checked(path_, [&] { return ftruncate(descriptor_, size); });
}

}  // namespace stickmix

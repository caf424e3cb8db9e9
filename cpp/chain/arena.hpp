// Memory that grows a block at a time, so that nothing in it is ever moved or copied.
#pragma once

#include <algorithm>
#include <cstddef>
#include <memory>
#include <vector>

namespace stickmix {

class Arena {
 public:
  // Uninitialised bytes, aligned for a double.
  std::byte* allocate(size_t size) {
    size = (size + alignof(double) - 1) / alignof(double) * alignof(double);
    if (blocks_.empty() || size > capacity_ - used_) add_block(size);
    used_ += size;
    return &blocks_.back()[used_ - size];
  }

 private:
  static constexpr size_t kFirstBlock = size_t{1} << 14, kLargeBlock = size_t{1} << 24;

  void add_block(size_t least) {
    const size_t capacity = std::max(least, std::clamp(2 * capacity_, kFirstBlock, kLargeBlock));
    blocks_.push_back(std::unique_ptr<std::byte[]>(new std::byte[capacity]));
    capacity_ = capacity;
    used_ = 0;
  }

  std::vector<std::unique_ptr<std::byte[]>> blocks_;
  size_t capacity_ = 0, used_ = 0;
};

}  // namespace stickmix

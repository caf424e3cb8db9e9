// Arrays of numbers that start on a cache line.
#pragma once

#include <algorithm>
#include <cstddef>
#include <new>
#include <span>
#include <vector>

namespace stickmix {

template <class T>
struct CacheAligned {
  using value_type = T;
  static constexpr std::align_val_t kLine{64};

  CacheAligned() = default;
  template <class Other>
  explicit CacheAligned(const CacheAligned<Other>& /*other*/) {}
  T* allocate(size_t count) { return static_cast<T*>(::operator new(count * sizeof(T), kLine)); }
  void deallocate(T* values, size_t /*count*/) { ::operator delete(values, kLine); }
  bool operator==(const CacheAligned&) const = default;
};

using Buffer = std::vector<double, CacheAligned<double>>;
using Vector = std::vector<double>;

// Records of equal width, such as one for each cluster. New records are zero.
class Table {
 public:
  explicit Table(int width = 0, int size = 0) : width_(width) { resize(size); }

  int width() const { return width_; }
  int size() const { return size_; }
  double* operator[](int record) { return values_.data() + offset(record); }
  const double* operator[](int record) const { return values_.data() + offset(record); }
  std::span<double> values() { return values_; }
  std::span<const double> values() const { return values_; }

  void resize(int size) { values_.resize(offset(size_ = size)); }
  void clear(int record) { std::fill_n((*this)[record], width_, 0.0); }
  void set(int record, const double* from) { std::copy_n(from, width_, (*this)[record]); }
  void add(int record, const double* from) {
    double* to = (*this)[record];
    for (int j = 0; j < width_; j++) to[j] += from[j];
  }
  void assign(std::span<const double> values) {
    resize(static_cast<int>(values.size() / width_));
    std::copy_n(values.begin(), values_.size(), values_.begin());
  }

 private:
  size_t offset(int record) const { return static_cast<size_t>(record) * width_; }

  int width_, size_ = 0;
  Buffer values_;
};

}  // namespace stickmix

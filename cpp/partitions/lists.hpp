// Many short lists in one array.
#pragma once

#include <cstdint>
#include <numeric>
#include <span>
#include <vector>

namespace stickmix {

template <class T>
class Lists {
 public:
  Lists() = default;

  // Calls `produce(add)` twice, to count and to fill. It must call add(list, value) alike each
  // time.
  template <class Produce>
  Lists(int64_t n_lists, const Produce& produce) : starts_(n_lists + 2) {
    produce([&](int64_t list, const T&) { starts_[list + 2]++; });
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    values_.resize(starts_.back());
    produce([&](int64_t list, const T& value) { values_[starts_[list + 1]++] = value; });
    starts_.pop_back();
  }

  int64_t size() const { return std::ssize(starts_) - 1; }
  int64_t n_values() const { return std::ssize(values_); }

  std::span<const T> operator[](int64_t list) const {
    return {values_.data() + starts_[list], values_.data() + starts_[list + 1]};
  }

 private:
  std::vector<int64_t> starts_;
  std::vector<T> values_;
};

// The positions that hold each label. Negative labels are left out.
inline Lists<int32_t> members_by_label(std::span<const int32_t> labels, int32_t n_labels) {
  return {n_labels, [&](const auto& add) {
            for (int32_t member = 0; member < std::ssize(labels); member++)
              if (labels[member] >= 0) add(labels[member], member);
          }};
}

}  // namespace stickmix

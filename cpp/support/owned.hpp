// A polymorphic object held by value: copying it clones it.
#pragma once

#include <memory>

namespace stickmix {

template <class T>
class Owned {
 public:
  explicit Owned(const T& original) : object_(original.clone()) {}
  Owned(const Owned& other) : Owned(*other) {}
  Owned(Owned&&) noexcept = default;
  Owned& operator=(Owned other) noexcept {
    object_ = std::move(other.object_);
    return *this;
  }

  T& operator*() { return *object_; }
  const T& operator*() const { return *object_; }
  T* operator->() { return object_.get(); }
  const T* operator->() const { return object_.get(); }

 private:
  std::unique_ptr<T> object_;
};

}  // namespace stickmix

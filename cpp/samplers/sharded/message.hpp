// What the sharded sampler and its shards send each other: a flat run of doubles.
#pragma once

#include <span>

#include "math/table.hpp"
#include "support/errors.hpp"

namespace stickmix {

// A request is: the shard's renaming of its labels, the hyperparameters, its kind, and that kind's
// arguments. With an empty renaming, the answer does not depend on any earlier request.
enum class Request { kSweep, kLead, kFollow };

class MessageWriter {
 public:
  template <class Number>
  MessageWriter& number(Number value) {
    values.push_back(static_cast<double>(value));
    return *this;
  }
  template <class Range>
  MessageWriter& list(const Range& range) {
    number(range.size());
    values.insert(values.end(), range.begin(), range.end());
    return *this;
  }

  Vector values;
};

class MessageReader {
 public:
  explicit MessageReader(std::span<const double> values) : rest_(values) {}

  double number() { return take(1)[0]; }
  int integer() { return static_cast<int>(number()); }
  uint64_t key() { return static_cast<uint64_t>(number()); }
  std::span<const double> list() { return take(static_cast<size_t>(number())); }
  Vector vector() {
    const std::span<const double> values = list();
    return {values.begin(), values.end()};
  }

 private:
  std::span<const double> take(size_t count) {
    require(count <= rest_.size(), "a message between shards is cut short: every machine must run ",
            "the same version of stickmix");
    const std::span<const double> values = rest_.first(count);
    rest_ = rest_.subspan(count);
    return values;
  }

  std::span<const double> rest_;
};

}  // namespace stickmix

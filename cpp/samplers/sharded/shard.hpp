// Some of the rows, on a worker.
#pragma once

#include <mutex>

#include "samplers/state.hpp"

namespace stickmix {

// All that changes on a shard. Both are empty before the first request.
struct ShardState {
  std::vector<int32_t> labels;
  Vector imputed;  // the missing cells, then the latent ones
};

class Shard {
 public:
  Shard(std::shared_ptr<Rows> rows, const Component& component, const Mixing& mixing, int index);

  // Updates the state and returns the reply. It is a pure function of its arguments, so the work
  // of a lost worker can be done again elsewhere with the same result.
  Vector answer(ShardState& state, std::span<const double> request);
  // Whether the answer is the same from any state.
  static bool starts_afresh(std::span<const double> request);

 private:
  State state_;
  int index_;
  std::mutex mutex_;
};

}  // namespace stickmix

// Threads for tasks that are too long to be stopped only between them.
#pragma once

#include <atomic>
#include <exception>

#include "support/parallel.hpp"

namespace stickmix {

// Runs task(index, thread, poll) as parallel_for does. Every task gets a poll to call, and all of
// them throw once the caller's has.
template <class Task>
void run_long_tasks(int64_t n_tasks, int n_threads, const Poll& poll, const Task& task) {
  struct Stopped : std::exception {};
  std::atomic<bool> stopping = false;
  const Poll follow = [&] {
    if (stopping) throw Stopped{};
  };
  parallel_for(n_tasks, n_threads, [&](int64_t index, int thread) {
    try {
      task(index, thread, thread == 0 ? poll : follow);
    } catch (const Stopped&) {
      return;
    } catch (...) {
      stopping = true;
      throw;
    }
  });
}

}  // namespace stickmix

#include "support/parallel.hpp"

#include <algorithm>
#include <atomic>
#include <exception>
#include <system_error>
#include <thread>
#include <vector>

namespace stickmix {

void parallel_for(int64_t n_tasks, int n_threads, const std::function<void(int64_t, int)>& task,
                  const Poll& poll) {
  std::atomic<int64_t> next = 0;
  std::atomic<bool> failed = false;
  std::exception_ptr failure;
  const auto work = [&](int thread) {
    try {
      for (int64_t index = next++; index < n_tasks && !failed; index = next++) {
        if (thread == 0 && poll) poll();
        task(index, thread);
      }
    } catch (...) {
      if (!failed.exchange(true)) failure = std::current_exception();
    }
  };

  std::vector<std::thread> helpers;
  for (int thread = 1; thread < std::min<int64_t>(n_threads, n_tasks); thread++) {
    try {
      helpers.emplace_back(work, thread);
    } catch (const std::system_error&) {
      break;  // the threads that did start do all the tasks
    }
  }
  work(0);
  for (auto& helper : helpers) helper.join();
  if (failure) std::rethrow_exception(failure);
}

}  // namespace stickmix

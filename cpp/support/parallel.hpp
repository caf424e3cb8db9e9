// Threads, and a way to stop them.
#pragma once

#include <cstdint>
#include <functional>

namespace stickmix {

// Long jobs call this often, on the thread that started them. It stops the job by throwing.
using Poll = std::function<void()>;

// Runs task(index, thread) for each index below n_tasks, with thread below n_threads. The caller
// is thread 0 and polls between its tasks. The first exception stops the rest and is rethrown.
void parallel_for(int64_t n_tasks, int n_threads, const std::function<void(int64_t, int)>& task,
                  const Poll& poll = {});

}  // namespace stickmix

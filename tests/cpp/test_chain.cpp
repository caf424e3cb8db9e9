// A chain in memory.
#include <thread>

#include "chain/chain.hpp"
#include "chain_samples.hpp"
#include "check.h"

using namespace stickmix;

namespace {

Chain copy_through_bytes(const Chain& chain) {
  std::string bytes;
  chain.serialize([&](std::string_view piece) { bytes += piece; });
  return Chain::parse(bytes);
}

void test_labels_of_every_width() {
  constexpr int kRows = 65537;
  Chain chain(samples::header(kRows));
  const std::vector counts = {1, 128, 129, 256, 257, 65536, 65537};
  for (const int count : counts) chain.append(samples::iteration(count, kRows, count));
  const Chain copy = copy_through_bytes(chain);
  CHECK(copy.header() == chain.header() && copy.warning().empty());
  std::vector<int32_t> labels(kRows);
  for (int i = 0; i < std::ssize(counts); i++) {
    const Iteration expected = samples::iteration(counts[i], kRows, counts[i]);
    chain.read_allocations(i, labels);
    CHECK(chain.at(i) == expected && copy.at(i) == expected && labels == expected.allocations);
  }
}

void test_a_label_takes_one_byte() {
  Chain chain(samples::header(100000));
  chain.append(samples::iteration(1, 100000, 256));
  CHECK(chain.stored_bytes() == 100000 + 256 * 3 * 8);
}

void test_rows_on_other_machines() {
  Chain chain(samples::header(int64_t{1} << 40));
  Iteration iteration = samples::iteration(1, 9);
  iteration.allocations.clear();
  chain.append(iteration);
  CHECK(chain.at(0) == iteration && !chain.has_allocations());
  CHECK(throws("no allocations", [&] { chain.read_allocations(0, {}); }));
}

void test_a_copy_keeps_the_checkpoint_and_what_follows_it() {
  Chain chain(samples::header(5));
  chain.append(samples::iteration(1, 5));
  chain.append(samples::checkpoint(1, 1, 5));
  chain.append(samples::iteration(2, 5));
  const Chain copy = copy_through_bytes(chain);
  CHECK(copy.size() == 2 && copy.checkpoint() == samples::checkpoint(1, 1, 5));
  CHECK(copy.warning().empty());
}

void test_bad_input() {
  Chain chain(samples::header(5));
  const auto refuses = [&](const char* words, auto spoil) {
    Iteration iteration = samples::iteration(1, 5);
    spoil(iteration);
    return throws(words, [&] { chain.append(iteration); }) && chain.size() == 0;
  };
  for (const int32_t label : {3, -1, INT32_MIN, INT32_MAX})
    CHECK(refuses("allocations", [&](Iteration& it) { it.allocations[4] = label; }));
  CHECK(refuses("allocations", [](Iteration& it) { it.allocations.pop_back(); }));
  CHECK(refuses("unique_values", [](Iteration& it) { it.unique_values.pop_back(); }));
  CHECK(refuses("hyperparameters", [](Iteration& it) { it.hyperparameters.clear(); }));
  CHECK(throws("n_rows", [] { Chain(samples::header(-1)).size(); }));
  CHECK(throws("out of range", [&] { chain.at(0); }));
  chain.append(samples::iteration(1, 5));
  std::vector<int32_t> too_few(4);
  CHECK(throws("exactly 5", [&] { chain.read_allocations(0, too_few); }));
}

void test_reading_while_another_thread_appends() {
  constexpr int kDraws = 20000;
  Chain chain(samples::header(20));
  std::thread sampler([&] {
    for (int step = 0; step < kDraws; step++) chain.append(samples::iteration(step, 20));
  });
  for (int64_t size = 0; size < kDraws; size = chain.size()) {
    if (size > 0) CHECK(chain.at(size - 1) == samples::iteration(size - 1, 20));
    std::this_thread::yield();
  }
  sampler.join();
  CHECK(chain.traces().hyperparameters.back() == 0.5 * (kDraws - 1));
}

}  // namespace

int main() {
  test_labels_of_every_width();
  test_a_label_takes_one_byte();
  test_rows_on_other_machines();
  test_a_copy_keeps_the_checkpoint_and_what_follows_it();
  test_bad_input();
  test_reading_while_another_thread_appends();
}

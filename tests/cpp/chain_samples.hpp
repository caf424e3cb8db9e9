// Records for the tests of chains.
#pragma once

#include <cstdint>

#include "chain/records.hpp"

namespace stickmix::samples {

constexpr uint64_t kDataChecksum = 77;

inline Header header(int64_t n_rows) {
  Header header;
  header.sampler = R"({"name": "Neal8"})";
  header.n_rows = n_rows;
  header.n_columns = 1;
  header.data_checksum = kDataChecksum;
  header.parameters = {{"mean", {1}}, {"variance", {}}};
  header.hyperparameters = {{"alpha", {}}};
  header.column_names = {"x"};
  header.notes = {{"source", "a.csv"}};
  return header;
}

// Its every part depends on the step.
inline Iteration iteration(int64_t step, int64_t n_rows, int n_clusters = 3) {
  Iteration iteration;
  iteration.iteration = step;
  iteration.sizes.resize(n_clusters);
  for (int64_t row = 0; row < n_rows; row++) {
    iteration.allocations.push_back((row + step) % n_clusters);
    iteration.sizes[iteration.allocations.back()]++;
  }
  for (int k = 0; k < 2 * n_clusters; k++) iteration.unique_values.push_back(step + 0.1 * k);
  iteration.hyperparameters = {0.5 * step};
  iteration.log_posterior = -1.5 * step;
  return iteration;
}

inline Checkpoint checkpoint(int64_t step, int64_t iterations, int64_t n_rows) {
  const Iteration state = iteration(step, n_rows);
  return {step, {iterations, 0, 1}, state.allocations, state.unique_values, state.hyperparameters};
}

}  // namespace stickmix::samples

// What a chain holds. proto/ defines how each record is stored.
#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <vector>

namespace stickmix {

// One named array within a flat, row-major run of numbers. A scalar has an empty shape.
struct Field {
  std::string name;
  std::vector<int> shape;

  int size() const {
    int count = 1;
    for (const int extent : shape) count *= extent;
    return count;
  }
  bool operator==(const Field&) const = default;
};

using Layout = std::vector<Field>;

inline int size_of(const Layout& layout) {
  int count = 0;
  for (const Field& field : layout) count += field.size();
  return count;
}

struct Header {
  // Each is a JSON object: {"name": ..., "arguments": {...}}.
  std::string sampler, component, mixing;
  uint64_t seed = 0;
  int64_t n_rows = 0;
  int n_columns = 0;
  uint64_t data_checksum = 0;
  Layout parameters;  // of one cluster
  Layout hyperparameters;
  std::vector<std::string> column_names;     // may be empty
  std::map<std::string, std::string> notes;  // the caller's own facts about the run

  bool operator==(const Header&) const = default;
};

struct Iteration {
  int64_t iteration = 0;  // steps taken so far, the burn-in included
  // One label a row, from 0 with no gaps. Empty when the rows stayed on other machines.
  std::vector<int32_t> allocations;
  std::vector<int64_t> sizes;           // one a cluster
  std::vector<double> unique_values;    // clusters × Header::parameters
  std::vector<double> hyperparameters;  // Header::hyperparameters
  double log_posterior = 0;

  bool operator==(const Iteration&) const = default;
};

// Step t (from 1) is saved if t > burn_in and (t − burn_in) is a multiple of thin.
struct Schedule {
  int64_t iterations = 0, burn_in = 0, thin = 1;

  bool operator==(const Schedule&) const = default;
};

// How one kind of move has fared since the first step.
struct Acceptance {
  std::string move;
  int64_t accepted = 0, proposed = 0;

  bool operator==(const Acceptance&) const = default;
};

// All that a sampler needs to go on. Its random streams are keyed by the seed and the iteration.
struct Checkpoint {
  int64_t iteration = 0;
  Schedule schedule;
  std::vector<int32_t> allocations;
  std::vector<double> parameters;  // clusters × the component's working form, bit for bit
  std::vector<double> hyperparameters;
  std::vector<Acceptance> acceptances = {};
  std::vector<double> latent = {};  // as Rows::append_latent lists them
  std::string findings = {};

  bool finished() const { return iteration >= schedule.iterations; }
  bool operator==(const Checkpoint&) const = default;
};

}  // namespace stickmix

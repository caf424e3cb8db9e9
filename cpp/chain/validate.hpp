// The limits of a chain, and the rules that its records obey both when written and when read.
// A record that breaks one gets std::invalid_argument.
#pragma once

#include <cstdint>

#include "chain/records.hpp"

namespace stickmix {

constexpr int64_t kMaxRows = int64_t{1} << 48;
constexpr int kMaxColumns = 1 << 24;
constexpr int kMaxClusters = 1 << 24;
constexpr int kMaxValues = 1 << 27;  // of one cluster's parameters, or of the hyperparameters
constexpr int kMaxAxes = 8;
constexpr int64_t kMaxRecordBytes = (int64_t{1} << 31) - 1;  // protobuf's own limit

void validate(const Header& header);
void validate(const Header& header, const Checkpoint& checkpoint);
void validate(const Header& header, const Iteration& iteration);
// The quick part of the last: the arrays' lengths and the labels' range, but not their counts.
void validate_bounds(const Header& header, const Iteration& iteration);

}  // namespace stickmix

// Loops over the cells of a block, and checks of arguments, for components to share.
#pragma once

#include <algorithm>
#include <cmath>

#include "components/factory.hpp"

namespace stickmix {

// action(row, column, value)
template <class Action>
void for_each_observed(Block rows, int n_columns, Action action) {
  for (int column = 0; column < n_columns; column++)
    for (int row = 0; row < rows.count; row++)
      if (rows.observed(row, column)) action(row, column, rows(row, column));
}

// Sets each missing cell of the chosen rows to value(column).
template <class Value>
void fill_missing(Block rows, int n_columns, uint64_t chosen, double* cells, Value value) {
  for (int column = 0; column < n_columns; column++)
    for_each_bit(rows.missing[column] & chosen,
                 [&](int row) { cells[column * kBlock + row] = value(column); });
}

inline bool is_member(Membership members, int row) {
  return members.labels && members.labels[row] == members.cluster;
}

inline void require_finite(const char* name, const Vector& values, size_t size) {
  require(values.size() == size, name, " must have ", size, " entries to match the columns, got ",
          values.size());
  require(std::ranges::all_of(values, [](double value) { return std::isfinite(value); }), name,
          " must hold only finite numbers");
}

inline void require_positive(const char* name, const Vector& values, size_t size) {
  require_finite(name, values, size);
  for (const double value : values) require_positive(name, value);
}

}  // namespace stickmix

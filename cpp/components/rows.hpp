// The data, laid out in blocks for the vector loops.
#pragma once

#include <bit>
#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "math/kernels.hpp"
#include "math/table.hpp"

namespace stickmix {

// A view of up to kBlock rows.
struct Block {
  const double* values;
  int count;
  // One word a column, with a bit for each row whose cell was not observed. Null if all were.
  const uint64_t* missing = nullptr;
  // The same for the cells that are latent variables. Null in rows that were not completed.
  const uint64_t* latent = nullptr;

  // Not trivial, so that calls pass its address. GCC would copy it onto the stack with wide loads,
  // which stall behind the narrow stores that made it: a fifth of a collapsed sweep on few rows.
  constexpr ~Block() {}

  double operator()(int row, int column) const { return values[column * kBlock + row]; }
  bool observed(int row, int column) const { return !missing || !(missing[column] >> row & 1); }
  // Some of the rows, with their imputed cells taken as observed.
  Block part(int first, int length) const { return {values + first, length}; }
  Block from_column(int first) const {
    return {values + first * kBlock, count, missing ? missing + first : nullptr,
            latent ? latent + first : nullptr};
  }
  uint64_t all_rows() const { return count < kBlock ? (uint64_t{1} << count) - 1 : ~uint64_t{0}; }
  uint64_t incomplete_rows(int n_columns) const {
    uint64_t rows = 0;
    for (int j = 0; missing && j < n_columns; j++) rows |= missing[j];
    return rows;
  }
  // In the rows whose bits are set.
  int64_t n_missing(int n_columns, uint64_t rows) const {
    int64_t cells = 0;
    for (int j = 0; missing && j < n_columns; j++) cells += std::popcount(missing[j] & rows);
    return cells;
  }
};

// A block to write: its cells, and for each column a word of missing ones and one of latent ones.
struct Completion {
  double* values;
  uint64_t *missing, *latent;

  Completion from_column(int first) const {
    return {values + first * kBlock, missing + first, latent + first};
  }
};

template <class Action>
void for_each_bit(uint64_t bits, Action action) {
  for (; bits; bits &= bits - 1) action(std::countr_zero(bits));
}

// Room for one block of rows, and for the loops to read past its end.
inline Buffer block_buffer(int n_columns) { return Buffer(n_columns * kBlock + kWidest); }

// NaN marks a missing cell. A sampler writes its imputations into those cells, so samplers may
// share one Rows only if it is complete.
class Rows {
 public:
  static constexpr int64_t kMaxRows = 2'000'000'000;
  static constexpr int kMaxColumns = 100'000;
  static constexpr double kMaxMagnitude = 1e100;

  // Empty, with room for `capacity` rows.
  Rows(int64_t capacity, int64_t n_columns);
  Rows(std::span<const double> row_major, int64_t n_columns);
  void append(std::span<const double> row_major);
  // Rows with latent cells. fill(block index, block) writes each block, which starts as zeros.
  static Rows completed(int64_t n_rows, int n_columns,
                        const std::function<void(int64_t, Completion)>& fill);

  int64_t n_rows() const { return n_rows_; }
  int n_columns() const { return n_columns_; }
  int64_t n_blocks() const { return (n_rows_ + kBlock - 1) / kBlock; }
  bool complete() const { return missing_.empty(); }
  // Of the observed cells and their places.
  uint64_t checksum() const;

  Block block(int64_t index) const;
  double* writable_block(int64_t index) { return values_.data() + index * n_columns_ * kBlock; }
  double& operator()(int64_t row, int column) { return values_[position(row, column)]; }
  double operator()(int64_t row, int column) const { return values_[position(row, column)]; }
  bool observed(int64_t row, int column) const {
    return complete() || !(missing_[row / kBlock * n_columns_ + column] >> row % kBlock & 1);
  }

  // Copies up to kBlock rows into a block_buffer, imputed cells taken as observed.
  Block gather(std::span<const int32_t> indices, Buffer& buffer) const;
  // The same, with the missing and latent cells marked. Only for completed rows.
  Block gather(std::span<const int32_t> indices, Completion to) const;
  // The rows as they were given: by rows, with NaN in the missing cells.
  Vector select(std::span<const int32_t> indices) const;

  int64_t n_latent() const { return n_latent_; }
  // The latent cells in the order of memory: by block, then column, then row.
  void append_latent(Vector& values) const;
  void set_latent(std::span<const double> values);

 private:
  size_t position(uint64_t row, int column) const {
    return (row / kBlock * n_columns_ + column) * kBlock + row % kBlock;
  }
  void mark_missing(int64_t row, int column);

  int64_t capacity_, n_rows_ = 0, n_latent_ = 0;
  int n_columns_;
  Buffer values_;
  std::vector<uint64_t> missing_, latent_;
  std::vector<uint64_t> ever_missing_, ever_latent_;  // for each column, 0 if no cell is
};

}  // namespace stickmix

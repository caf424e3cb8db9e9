#include "components/rows.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "chain/checksum.hpp"

namespace stickmix {
namespace {

// Four rows go together, so that each column takes whole vector stores.
void copy_rows(const double* __restrict blocks, size_t n_columns, std::span<const int32_t> indices,
               double* __restrict out) {
  const auto start = [&](size_t i) {
    const auto row = static_cast<uint32_t>(indices[std::min(i, indices.size() - 1)]);
    return blocks + row / kBlock * n_columns * kBlock + row % kBlock;
  };
  for (size_t i = 0; i < indices.size(); i += 4) {
    const double* rows[] = {start(i), start(i + 1), start(i + 2), start(i + 3)};
    for (size_t at = 0; at < n_columns * kBlock; at += kBlock)
      for (size_t r = 0; r < 4; r++) out[at + i + r] = rows[r][at];
  }
}

}  // namespace

Rows::Rows(int64_t capacity, int64_t n_columns)
    : capacity_(capacity), n_columns_(static_cast<int>(n_columns)) {
  require(capacity > 0 && n_columns > 0, "X is empty: give it at least one row and one column");
  require(capacity <= kMaxRows, "X has ", capacity, " rows, and one machine takes ", kMaxRows,
          ": fit a sample, or use Dask");
  require(n_columns <= kMaxColumns, "X has ", n_columns, " columns, and the limit is ", kMaxColumns,
          ": select or project the columns");
  values_.resize((capacity + kBlock - 1) / kBlock * kBlock * n_columns + kWidest);
}

Rows::Rows(std::span<const double> row_major, int64_t n_columns)
    : Rows(std::ssize(row_major) / std::max<int64_t>(n_columns, 1), n_columns) {
  append(row_major);
}

void Rows::append(std::span<const double> row_major) {
  const int64_t count = std::ssize(row_major) / n_columns_;
  require(row_major.size() % n_columns_ == 0 && n_rows_ + count <= capacity_, "X must fill ",
          capacity_, " rows of ", n_columns_, " columns");
  for (int64_t i = 0; i < count; i++, n_rows_++)
    for (int j = 0; j < n_columns_; j++) {
      const double value = row_major[i * n_columns_ + j];
      require(!(std::abs(value) > kMaxMagnitude), "X has ", value, " in row ", n_rows_, ", column ",
              j, ": values must be finite and within ±1e100; rescale it, or mark it missing (NaN)");
      if (std::isnan(value))
        mark_missing(n_rows_, j);
      else
        (*this)(n_rows_, j) = value;
    }
}

Rows Rows::completed(int64_t n_rows, int n_columns,
                     const std::function<void(int64_t, Completion)>& fill) {
  Rows rows(n_rows, n_columns);
  rows.n_rows_ = n_rows;
  rows.missing_ = rows.latent_ = std::vector<uint64_t>(rows.n_blocks() * n_columns);
  rows.ever_missing_ = rows.ever_latent_ = std::vector<uint64_t>(n_columns);
  for (int64_t index = 0; index < rows.n_blocks(); index++) {
    const Completion block{rows.writable_block(index), &rows.missing_[index * n_columns],
                           &rows.latent_[index * n_columns]};
    fill(index, block);
    for (int j = 0; j < n_columns; j++) {
      rows.ever_missing_[j] |= block.missing[j];
      rows.ever_latent_[j] |= block.latent[j];
      rows.n_latent_ += std::popcount(block.latent[j]);
    }
  }
  if (std::ranges::max(rows.ever_missing_) == 0) rows.missing_ = {};
  return rows;
}

void Rows::append_latent(Vector& values) const {
  values.reserve(values.size() + n_latent_);
  for (size_t run = 0; run < latent_.size(); run++) {
    const double* cells = &values_[run * kBlock];
    if (latent_[run] == ~uint64_t{0})
      values.insert(values.end(), cells, cells + kBlock);
    else
      for_each_bit(latent_[run], [&](int i) { values.push_back(cells[i]); });
  }
}

void Rows::set_latent(std::span<const double> values) {
  require(std::ssize(values) == n_latent_ &&
              std::ranges::all_of(values, [](double value) { return std::isfinite(value); }),
          "the saved latent variables do not fit this component and these rows");
  auto next = values.begin();
  for (size_t run = 0; run < latent_.size(); run++)
    for_each_bit(latent_[run], [&](int i) { values_[run * kBlock + i] = *next++; });
}

void Rows::mark_missing(int64_t row, int column) {
  missing_.resize(values_.size() / kBlock);
  missing_[row / kBlock * n_columns_ + column] |= uint64_t{1} << row % kBlock;
}

Block Rows::block(int64_t index) const {
  Block block{values_.data() + index * n_columns_ * kBlock,
              static_cast<int>(std::min<int64_t>(kBlock, n_rows_ - index * kBlock))};
  if (!latent_.empty()) block.latent = latent_.data() + index * n_columns_;
  if (complete()) return block;
  block.missing = missing_.data() + index * n_columns_;
  if (!block.incomplete_rows(n_columns_)) block.missing = nullptr;
  return block;
}

uint64_t Rows::checksum() const {
  uint64_t sum = 0;
  std::vector<int32_t> indices;
  for (int64_t index = 0; index < n_blocks(); index++) {
    indices.resize(block(index).count);
    std::iota(indices.begin(), indices.end(), static_cast<int32_t>(index * kBlock));
    const Vector cells = select(indices);
    sum = stickmix::checksum(std::as_bytes(std::span(cells)), sum);
  }
  return sum;
}

Block Rows::gather(std::span<const int32_t> indices, Buffer& buffer) const {
  copy_rows(values_.data(), n_columns_, indices, buffer.data());
  return {buffer.data(), static_cast<int>(indices.size())};
}

Block Rows::gather(std::span<const int32_t> indices, Completion to) const {
  const int count = static_cast<int>(indices.size());
  const auto bits = [&](const std::vector<uint64_t>& words, int column) {
    uint64_t word = 0;
    for (int i = count - 1; i >= 0; i--) {
      const auto row = static_cast<uint32_t>(indices[i]);
      word = 2 * word + (words[size_t{row / kBlock} * n_columns_ + column] >> row % kBlock & 1);
    }
    return word;
  };
  copy_rows(values_.data(), n_columns_, indices, to.values);
  uint64_t incomplete = 0;
  for (int j = 0; j < n_columns_; j++) {
    incomplete |= to.missing[j] = ever_missing_[j] ? bits(missing_, j) : 0;
    to.latent[j] = ever_latent_[j] ? bits(latent_, j) : 0;
  }
  return {to.values, count, incomplete ? to.missing : nullptr, to.latent};
}

Vector Rows::select(std::span<const int32_t> indices) const {
  Vector cells;
  cells.reserve(indices.size() * n_columns_);
  for (const int32_t row : indices) {
    require(row >= 0 && row < n_rows_, "there is no row ", row);
    for (int j = 0; j < n_columns_; j++) cells.push_back(observed(row, j) ? (*this)(row, j) : NAN);
  }
  return cells;
}

}  // namespace stickmix

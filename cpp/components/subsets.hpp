// The observed or the missing columns of some rows of a block, to be factorised side by side.
#pragma once

#include <algorithm>

#include "components/rows.hpp"

namespace stickmix {

class Subsets {
 public:
  struct Row {
    int index;
    int32_t* columns;
    double *values, *noise;
  };

  // fill(row) lists each chosen row's columns and their numbers, and returns their count. Then they
  // are solved as in simd/subset_kernels.h, and read(the row's index, its subset) is shown each.
  template <class Fill, class Read>
  void solve(const Kernels& kernels, const double* matrix, int d, uint64_t chosen, bool with_noise,
             Fill fill, Read read) {
    const size_t width = d;
    columns_.resize(kBlock * width);
    numbers_.resize(2 * kBlock * width);
    stickmix_subset subsets[kBlock];
    int count = 0;
    for_each_bit(chosen, [&](int index) {
      double* values = &numbers_[2 * index * width];
      const Row row{index, &columns_[index * width], values, values + d};
      subsets[count++] = {fill(row), row.columns, values, with_noise ? row.noise : nullptr, 0};
    });
    if (count == 0) return;
    if (count > kWidest) std::ranges::sort(subsets, subsets + count, {}, &stickmix_subset::size);
    scratch_.resize(std::max(scratch_.size(), stickmix_subset_scratch(d)));
    kernels.subset->solve(matrix, d, subsets, count, scratch_.data());
    for (const stickmix_subset& own : std::span(subsets, count))
      read(static_cast<int>((own.columns - columns_.data()) / d), own);
  }

 private:
  std::vector<int32_t> columns_;
  Vector numbers_;
  Buffer scratch_;
};

}  // namespace stickmix

// The draws seen from each group of rows: which cluster it is in, draw after draw.
#pragma once

#include <vector>

#include "partitions/draws.hpp"
#include "partitions/lists.hpp"

namespace stickmix {

// A *cell* is one cluster of one draw; cells count through the draws in order. A *family* is one
// cluster of a consensus partition, and its *home* in a draw is the cell that holds most of it. A
// group's history is its family's homes, but for its *strays*: the other cells that it visits.
class Histories {
 public:
  // Keeps every `thin`-th draw. `families` has one label a group, counting from 0.
  Histories(const Draws& draws, const Groups& groups, std::vector<int32_t> families, int64_t thin,
            const Poll& poll);

  int32_t n_draws() const { return static_cast<int32_t>(first_cells_.size() - 1); }
  int32_t n_cells() const { return first_cells_.back(); }
  int32_t n_groups() const { return static_cast<int32_t>(sizes_.size()); }
  int32_t n_families() const { return n_families_; }

  int32_t first_cell(int32_t draw) const { return first_cells_[draw]; }
  int32_t draw_of(int32_t cell) const { return draw_of_cell_[cell]; }
  int32_t size(int32_t group) const { return sizes_[group]; }
  std::span<const int32_t> families() const { return families_; }
  std::span<const int32_t> strays(int32_t group) const { return strays_[group]; }
  std::span<const int32_t> homes(int32_t family) const {
    return std::span(homes_).subspan(int64_t{family} * n_draws(), n_draws());
  }

  // Writes the group's cell in each draw.
  void expand(int32_t group, std::span<int32_t> cells) const;
  // Each group's label in one draw.
  std::vector<int32_t> labels(int32_t draw) const;

 private:
  void number_cells(const Draws& draws, int64_t thin);

  std::vector<int32_t> sizes_, families_;
  int32_t n_families_;
  std::vector<int32_t> first_cells_, draw_of_cell_, homes_;
  Lists<int32_t> strays_;
};

}  // namespace stickmix

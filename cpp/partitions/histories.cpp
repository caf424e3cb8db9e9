#include "partitions/histories.hpp"

#include <algorithm>
#include <limits>

#include "partitions/consensus.hpp"
#include "support/errors.hpp"

namespace stickmix {

Histories::Histories(const Draws& draws, const Groups& groups, std::vector<int32_t> families,
                     int64_t thin, const Poll& poll)
    : sizes_(groups.sizes),
      families_(std::move(families)),
      n_families_(std::ranges::max(families_) + 1) {
  number_cells(draws, thin);
  homes_.resize(int64_t{n_families_} * n_draws());
  std::vector<int32_t> home_labels(n_families_), straying(n_groups());
  bool homes_known = false;

  strays_ = Lists<int32_t>(n_groups(), [&](const auto& add) {
    const auto visit = [&](int64_t index, std::span<const int32_t> labels) {
      if (index % thin != 0) return;
      const int64_t draw = index / thin;
      const int32_t first = first_cells_[draw];
      if (!homes_known) home_labels = majority_map(families_, n_families_, labels);
      for (int64_t family = 0; family < n_families_; family++) {
        int32_t& home = homes_[family * n_draws() + draw];
        if (!homes_known) home = first + home_labels[family];
        home_labels[family] = home - first;
      }
      // Listing them first avoids a branch that cannot be predicted.
      size_t count = 0;
      for (int32_t group = 0, end = n_groups(); group < end; group++) {
        straying[count] = group;
        count += labels[group] != home_labels[families_[group]];
      }
      for (const int32_t group : std::span(straying).first(count))
        add(group, first + labels[group]);
    };
    draws.replay(groups, visit, poll);
    homes_known = true;
  });
}

void Histories::number_cells(const Draws& draws, int64_t thin) {
  first_cells_ = {0};
  for (int64_t draw = 0; draw < draws.size(); draw += thin) {
    const int64_t end = int64_t{n_cells()} + draws.n_clusters(draw);
    require(end <= std::numeric_limits<int32_t>::max(),
            "draws has over 2^31 clusters in all: thin the draws");
    draw_of_cell_.resize(end, n_draws());
    first_cells_.push_back(static_cast<int32_t>(end));
  }
}

void Histories::expand(int32_t group, std::span<int32_t> cells) const {
  std::ranges::copy(homes(families_[group]), cells.begin());
  for (const int32_t cell : strays(group)) cells[draw_of(cell)] = cell;
}

std::vector<int32_t> Histories::labels(int32_t draw) const {
  std::vector<int32_t> labels(n_groups());
  for (int32_t group = 0; group < n_groups(); group++) {
    const auto cells = strays(group);
    const auto stray = std::ranges::lower_bound(cells, first_cell(draw));
    const bool away = stray != cells.end() && *stray < first_cell(draw + 1);
    labels[group] = (away ? *stray : homes(families_[group])[draw]) - first_cell(draw);
  }
  return labels;
}

}  // namespace stickmix

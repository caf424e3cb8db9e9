#include "chain/validate.hpp"

#include <algorithm>
#include <set>
#include <string_view>

#include "support/errors.hpp"

namespace stickmix {
namespace {

void validate_layout(const char* name, const Layout& layout) {
  std::set<std::string_view> names;
  int64_t total = 0;
  for (const Field& field : layout) {
    require(names.insert(field.name).second, name, " must have distinct names");
    require(field.shape.size() <= kMaxAxes, name, " must have at most ", kMaxAxes, " axes");
    int64_t size = 1;
    for (const int extent : field.shape) {
      require(extent >= 0, name, " must have no negative extent");
      size = std::min<int64_t>(size * std::max(extent, 1), kMaxValues + 1);
    }
    total += size;
    require(total <= kMaxValues, name, " must hold at most ", kMaxValues,
            " numbers: use fewer columns, or a component with independent columns");
  }
}

void validate_labels(const Header& header, const std::vector<int32_t>& labels, int32_t count) {
  require(labels.empty() || std::ssize(labels) == header.n_rows,
          "allocations must have one label for each of the ", header.n_rows, " rows, got ",
          labels.size());
  uint32_t signs = 0;  // no branch, so that the loop is vector code on any processor
  for (const uint32_t label : labels) signs |= label | (count - 1 - label);
  require(signs >> 31 == 0, "allocations must be at least 0 and below ", count);
}

}  // namespace

void validate(const Header& header) {
  require(header.n_rows >= 0 && header.n_rows <= kMaxRows, "n_rows must be between 0 and ",
          kMaxRows, ", got ", header.n_rows);
  require(header.n_columns >= 0 && header.n_columns <= kMaxColumns,
          "n_columns must be between 0 and ", kMaxColumns, ", got ", header.n_columns);
  require(header.column_names.empty() || std::ssize(header.column_names) == header.n_columns,
          "column_names must name each of the ", header.n_columns, " columns, got ",
          header.column_names.size());
  validate_layout("parameters", header.parameters);
  validate_layout("hyperparameters", header.hyperparameters);
}

void validate(const Header& header, const Checkpoint& checkpoint) {
  const Schedule& schedule = checkpoint.schedule;
  require(checkpoint.iteration >= 0, "iteration must not be negative");
  require(schedule.iterations >= 0 && schedule.burn_in >= 0 && schedule.thin >= 1,
          "a schedule's iterations and burn_in must be at least 0, and its thin at least 1");
  for (const auto& [move, accepted, proposed] : checkpoint.acceptances)
    require(accepted >= 0 && accepted <= proposed && proposed < int64_t{1} << 62,
            "a move's acceptances must be from 0 to its proposals");
  validate_labels(header, checkpoint.allocations, kMaxClusters);
}

void validate_bounds(const Header& header, const Iteration& iteration) {
  const size_t n_clusters = iteration.sizes.size();
  require(iteration.iteration >= 0, "iteration must not be negative");
  require(n_clusters <= kMaxClusters, "an iteration must have at most ", kMaxClusters,
          " clusters: lower alpha");
  require(iteration.unique_values.size() == n_clusters * size_of(header.parameters),
          "unique_values must hold the header's parameters for each cluster");
  require(std::ssize(iteration.hyperparameters) == size_of(header.hyperparameters),
          "hyperparameters must match the header's");
  validate_labels(header, iteration.allocations, static_cast<int32_t>(n_clusters));
}

void validate(const Header& header, const Iteration& iteration) {
  validate_bounds(header, iteration);
  for (const int64_t size : iteration.sizes)
    require(size >= 0 && size <= header.n_rows, "sizes must be between 0 and n_rows");
  if (iteration.allocations.empty()) return;
  std::vector<int64_t> counts(iteration.sizes.size());
  for (const int32_t label : iteration.allocations) counts[label]++;
  require(counts == iteration.sizes, "sizes must count the rows that have each label");
}

}  // namespace stickmix

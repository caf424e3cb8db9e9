#include "samplers/splitting.hpp"

#include "math/projection_pursuit.hpp"
#include "samplers/probes.hpp"

namespace stickmix {
namespace {

constexpr int kMostPursuedColumns = 100;

// Where a Gaussian's cells are in the completed rows. Any indicator of noise follows them.
struct GaussianColumns {
  explicit GaussianColumns(const Component& component) : gaussian(component.gaussian()) {
    for (const NoisePart& part : component.noise_parts())
      if (part.component->gaussian())
        std::tie(gaussian, first, has_noise) =
            std::tuple(part.component->gaussian(), part.column, true);
  }
  int count() const { return static_cast<int>(gaussian->origin().size()); }

  const GaussianCells* gaussian;
  int first = 0;
  bool has_noise = false;
};

// `cut` takes a cluster's cells and gives the rows to split off, or nothing.
template <class Cut>
std::vector<int32_t> split_clusters(const State& state, const Poll& poll, Cut cut) {
  const GaussianColumns columns(*state.component);
  if (!columns.gaussian || columns.gaussian->diagonal() || columns.count() > kMostPursuedColumns)
    return {};
  const Rows& rows = *state.rows;
  const int d = columns.count();
  std::vector<int32_t> labels(state.labels().begin(), state.labels().end());
  int n_clusters = state.n_clusters();
  for (int k = 0; k < n_clusters;) {
    if (poll) poll();
    std::vector<int32_t> members;
    Vector cells;
    for (int32_t row = 0; row < rows.n_rows(); row++) {
      if (labels[row] != k || (columns.has_noise && rows(row, columns.first + d) != 0)) continue;
      members.push_back(row);
      for (int j = 0; j < d; j++) cells.push_back(rows(row, columns.first + j));
    }
    std::vector<char> sides = cut(cells, d);
    if (std::ranges::adjacent_find(sides, std::not_equal_to()) == sides.end()) sides.clear();
    for (size_t i = 0; i < sides.size(); i++)
      if (sides[i]) labels[members[i]] = n_clusters;
    if (sides.empty())
      k++;
    else
      n_clusters++;
  }
  if (n_clusters == state.n_clusters()) labels.clear();
  return labels;
}

}  // namespace

std::vector<int32_t> split_at_valleys(const State& state, const Poll& poll) {
  return split_clusters(state, poll, find_parting_plane);
}

std::vector<int32_t> split_off_knots(const State& state, Random& random, const Poll& poll) {
  return split_clusters(state, poll,
                        [&](const Vector& cells, int d) { return find_knot(cells, d, random); });
}

}  // namespace stickmix

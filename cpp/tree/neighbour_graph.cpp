#include "tree/neighbour_graph.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "support/errors.hpp"

namespace stickmix {

NeighbourGraph::NeighbourGraph(std::span<const double> points, int n_axes,
                               std::span<const int32_t> neighbours,
                               std::span<const double> distances, int degree)
    : points(points), distances(distances), neighbours(neighbours), n_axes(n_axes), degree(degree) {
  require(n_axes > 0 && degree > 0, "a neighbour graph needs an axis and a neighbour");
  n_rows = static_cast<int>(points.size() / n_axes);
  require(std::ssize(neighbours) == int64_t{n_rows} * degree &&
              distances.size() == neighbours.size() &&
              std::ranges::all_of(neighbours, [&](int row) { return row >= 0 && row < n_rows; }),
          "neighbours and distances must be rows × degree, and name those rows");

  for (int row = 1; row <= n_rows; row++) radii.push_back(distances[size_t{1} * row * degree - 1]);
  mean_radius = std::accumulate(radii.begin(), radii.end(), 0.0) / n_rows;
  // Tied rows would have an infinite density.
  const double floor = 1e-3 * mean_radius + 1e-12;
  double log_ratios = 1e-9;
  Vector own(n_rows);
  for (int row = 0; row < n_rows; row++) {
    const auto near = distances.subspan(size_t{1} * row * degree, degree);
    radii[row] += floor;
    for (const double distance : near) log_ratios += std::log(radii[row] / (distance + floor));
    own[row] = -std::log(std::accumulate(near.begin(), near.end(), 0.0) / degree + floor);
  }
  dimension = std::clamp<double>(1.0 * n_rows * (degree - 1) / log_ratios, 1, n_axes);

  for (int row = 0; row < n_rows; row++) {
    double around = 0;
    for (const int32_t other : neighbours_of(row)) around += own[other] / degree;
    heights.push_back(std::min(dimension, 2.0) * (own[row] + around) / 2);
  }
}

}  // namespace stickmix

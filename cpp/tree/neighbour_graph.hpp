// The rows' nearest neighbours, and what they say of the density and the dimension.
#pragma once

#include <cstdint>
#include <span>

#include "math/table.hpp"

namespace stickmix {

// It refers to its arguments: points are rows × n_axes, neighbours and distances rows × degree,
// the nearest first.
struct NeighbourGraph {
  NeighbourGraph(std::span<const double> points, int n_axes, std::span<const int32_t> neighbours,
                 std::span<const double> distances, int degree);

  const double* point(int row) const { return &points[static_cast<size_t>(row) * n_axes]; }
  std::span<const int32_t> neighbours_of(int row) const {
    return neighbours.subspan(static_cast<size_t>(row) * degree, degree);
  }
  // A few far rows have their neighbours among the rest, but do not touch them.
  bool is_near(int row, int rank) const {
    return distances[static_cast<size_t>(row) * degree + rank] <
           10 * radii[neighbours_of(row)[rank]] + mean_radius;
  }

  std::span<const double> points, distances;
  std::span<const int32_t> neighbours;
  int n_axes, degree, n_rows;
  double dimension;  // intrinsic, by maximum likelihood (Levina and Bickel 2004)
  double mean_radius;
  Vector radii;  // to each row's last neighbour
  // The log density, as if in at most two dimensions: in more, it would differ between the parts
  // of one cluster by more than any dip between two.
  Vector heights;
};

}  // namespace stickmix

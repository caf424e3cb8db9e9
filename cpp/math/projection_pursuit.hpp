// Finds two groups that lie side by side, however much wider the cloud is in other directions.
#pragma once

#include <span>
#include <vector>

namespace stickmix {

// Each point's side of a hyperplane, if by BIC two Gaussians with one covariance fit the sides
// better than one fits the whole; and otherwise nothing. The cells are points × d.
std::vector<char> find_parting_plane(std::span<const double> cells, int d);

}  // namespace stickmix

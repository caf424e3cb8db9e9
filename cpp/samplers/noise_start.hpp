// The steps of a start that trade whole clusters against noise. No single row can: given its own
// small cluster a stray row fits well, and given no cluster a tight far group is noise.
#pragma once

#include "samplers/moves/move.hpp"

namespace stickmix {

// Makes noise of the rows outside the background's range, and flags them. They would otherwise
// swamp the first clusters and the hyperparameters.
std::vector<char> set_strays_aside(State& state);

// Makes noise of the set of clusters that most raises the marginal likelihood, if any does.
bool dissolve_into_noise(State& state, const Poll& poll);

// Clusters the noise rows, and opens each of those clusters that raises the marginal likelihood.
bool open_clusters_in_noise(State& state, Random& random, const Poll& poll);

}  // namespace stickmix

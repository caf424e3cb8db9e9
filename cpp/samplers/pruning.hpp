// A step of a start for components with latent variables.
#pragma once

#include "samplers/moves/move.hpp"

namespace stickmix {

// Latent variables adapt to their row's cluster, so given them a needless cluster can seem needed.
// This weighs each cluster by the density of the observed rows instead, and drops those that do not
// repay their parameters. It returns whether it dropped any, and leaves the statistics right.
bool prune_clusters(State& state, Random& random, const Poll& poll);

}  // namespace stickmix

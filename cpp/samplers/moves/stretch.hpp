// Shifts and stretches a cluster's true values all at once. Under errors larger than its spread,
// they and its parameters would otherwise hold each other in place for hundreds of steps.
//
// Write a column's true values as a + s u, where u has mean 0 and variance 1. Given u, the errors'
// density is Gaussian in (a, s), and that is the proposal. What is left of the Metropolis ratio is
// the cluster's marginal likelihood and the Jacobian |s|^(n − 2). The parameters are integrated
// out, so they must be drawn afterwards, and the statistics must be up to date before.
#pragma once

#include "samplers/moves/move.hpp"

namespace stickmix {

// For a component without measurements it does nothing, and draws no random number.
void stretch_true_values(State& state, Random& random, const Poll& poll);

}  // namespace stickmix

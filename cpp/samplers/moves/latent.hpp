// The move on per-row latent variables. Every other move conditions on them.
//
// Given its label, its imputed cells and its cluster's parameters, a row's latent variables are
// independent of all other rows'. So any kernel that leaves that conditional invariant is a valid
// step, and all rows can take it at once. It reads the imputed cells, which no checkpoint holds, so
// it must follow a move that draws them. It tallies the rows while they are in the cache.
#pragma once

#include "samplers/moves/move.hpp"

namespace stickmix {

// The key names the streams.
void redraw_latent(State& state, uint64_t key, const Poll& poll);

// For a component without latent variables it only tallies, and draws no random number.
Move latent_update();

}  // namespace stickmix

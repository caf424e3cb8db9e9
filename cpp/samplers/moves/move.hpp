// A move leaves the posterior invariant. A sampler is a list of them.
#pragma once

#include <functional>

#include "samplers/state.hpp"
#include "support/parallel.hpp"

namespace stickmix {

// A move may keep scratch space, but nothing that changes what its next call does.
using Move = std::function<void(State&, Random&, const Poll&)>;

}  // namespace stickmix

// The vector loops for free functions, which have no component to hold a choice of their own.
#pragma once

#include "simd/path.h"

namespace stickmix {

// The path that was chosen when the library was loaded.
stickmix_path loaded_path();

}  // namespace stickmix

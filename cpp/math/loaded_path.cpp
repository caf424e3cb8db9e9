#include "math/loaded_path.hpp"

namespace stickmix {

stickmix_path loaded_path() {
  static const stickmix_path path = stickmix_choose_path();
  return path;
}

// Chosen at the first use, it would depend on what the process had done before.
// NOLINTNEXTLINE(bugprone-throwing-static-initialization): it calls only C
[[maybe_unused]] const stickmix_path kChosenAtLoad = loaded_path();

}  // namespace stickmix

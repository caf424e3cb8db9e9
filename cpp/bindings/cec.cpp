#include "bindings/common.hpp"

namespace stickmix::bindings {

void bind_cec(py::module_& /*module*/) {}

}  // namespace stickmix::bindings

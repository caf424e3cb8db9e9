#include "bindings/common.hpp"

namespace stickmix::bindings {

void bind_chain(py::module_& /*module*/) {}

}  // namespace stickmix::bindings

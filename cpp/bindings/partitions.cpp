#include "bindings/common.hpp"

namespace stickmix::bindings {

void bind_partitions(py::module_& /*module*/) {}

}  // namespace stickmix::bindings

#include "bindings/common.hpp"
#include "simd/path.h"

PYBIND11_MODULE(_core, module) {
  using namespace stickmix::bindings;
  module.def("simd_path", [] { return stickmix_path_name(stickmix_choose_path()); });

  auto cec = module.def_submodule("cec");
  auto chain = module.def_submodule("chain");
  auto partitions = module.def_submodule("partitions");
  auto models = module.def_submodule("models");
  auto samplers = module.def_submodule("samplers");
  auto text = module.def_submodule("text");
  auto tree = module.def_submodule("tree");
  bind_cec(cec);
  bind_chain(chain);
  bind_partitions(partitions);
  bind_models(models);
  bind_python_component(models);
  bind_samplers(samplers);
  bind_predictive(samplers);
  bind_text(text);
  bind_tree(tree);
}

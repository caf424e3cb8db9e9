#include <bit>

#include "bindings/common.hpp"
#include "support/errors.hpp"
#include "tree/linkage.hpp"

namespace stickmix::bindings {
namespace {

using Weights = std::array<double, sizeof(LinkageWeights) / sizeof(double)>;

std::vector<Contacts> contacts(const Array<double>& points, const Array<int32_t>& neighbours,
                               const Array<double>& distances, const Array<int32_t>& draws,
                               int n_threads) {
  require(points.ndim() == 2 && neighbours.ndim() == 2 && draws.ndim() == 2 && draws.size() > 0,
          "points, neighbours and draws must be matrices");
  const auto n_rows = static_cast<size_t>(draws.shape(1));
  const NeighbourGraph graph(span_of(points), static_cast<int>(points.shape(1)),
                             span_of(neighbours), span_of(distances),
                             static_cast<int>(neighbours.shape(1)));
  const std::span<const int32_t> labels = span_of(draws);
  std::vector<Contacts> found(draws.shape(0));
  const py::gil_scoped_release released;
  const auto task = [&](int64_t draw, int /*thread*/) {
    found[draw] = Contacts(graph, labels.subspan(draw * n_rows, n_rows));
  };
  parallel_for(std::ssize(found), n_threads, task, interrupt_poll());
  return found;
}

py::tuple link(const Contacts& self, const Weights& weights) {
  Linkage linkage = link_components(self, std::bit_cast<LinkageWeights>(weights));
  std::vector<int32_t> nodes;
  for (const auto& merge : linkage.merges) nodes.insert(nodes.end(), merge.begin(), merge.end());
  return py::make_tuple(to_numpy(std::move(nodes), {std::ssize(linkage.merges), 2}),
                        to_numpy(std::move(linkage.log_odds)));
}

}  // namespace

void bind_tree(py::module_& module) {
  py::class_<Contacts>(module, "Contacts").def("link", link);
  module.def("contacts", contacts);
}

}  // namespace stickmix::bindings

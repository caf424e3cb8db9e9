#include "bindings/common.hpp"
#include "support/errors.hpp"
#include "tree/contacts.hpp"

namespace stickmix::bindings {
namespace {

py::dict contacts(const Array<double>& points, const Array<int32_t>& neighbours,
                  const Array<double>& distances, const Array<int32_t>& leaves) {
  require(points.ndim() == 2 && neighbours.ndim() == 2, "points and neighbours must be matrices");
  const NeighbourGraph graph(span_of(points), static_cast<int>(points.shape(1)),
                             span_of(neighbours), span_of(distances),
                             static_cast<int>(neighbours.shape(1)));
  const Contacts found = [&, labels = span_of(leaves)] {
    const py::gil_scoped_release released;
    return Contacts(graph, labels);
  }();
  const auto table = [&](double Contact::* field) {
    Vector values(found.pairs.size());
    std::ranges::transform(found.pairs, values.begin(), field);
    return to_numpy(std::move(values), {found.count(), found.count()});
  };
  return py::dict("dimension"_a = graph.dimension, "heights"_a = to_numpy(graph.heights),
                  "peaks"_a = to_numpy(found.peaks), "edges"_a = table(&Contact::edges),
                  "mutual_edges"_a = table(&Contact::mutual_edges),
                  "border_height"_a = table(&Contact::border_height),
                  "dip"_a = table(&Contact::dip), "mismatch"_a = table(&Contact::mismatch),
                  "continuation"_a = table(&Contact::continuation));
}

}  // namespace

void bind_tree(py::module_& module) { module.def("contacts", contacts); }

}  // namespace stickmix::bindings

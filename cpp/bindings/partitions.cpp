#include "bindings/common.hpp"
#include "partitions/estimate.hpp"
#include "partitions/least_squares.hpp"
#include "partitions/pair_counts.hpp"
#include "support/errors.hpp"

namespace stickmix::bindings {
namespace {

template <class Label>
void extend(Draws& draws, const Array<Label>& block) {
  require(block.ndim() == 2, "block must be draws x rows");
  const py::ssize_t n_draws = block.shape(0), n_rows = block.shape(1);
  const py::gil_scoped_release released;
  for (py::ssize_t draw = 0; draw < n_draws; draw++)
    draws.append(std::span(block.data() + draw * n_rows, n_rows));
}

template <class Job>
auto without_gil(const Job& job) {
  const py::gil_scoped_release released;
  return job(interrupt_poll());
}

}  // namespace

void bind_partitions(py::module_& module) {
  py::enum_<Loss>(module, "Loss").value("vi", Loss::kVI).value("binder", Loss::kBinder);

  py::class_<Draws>(module, "Draws")
      .def(py::init<int64_t>(), "n_rows"_a)
      .def("extend_int32", &extend<int32_t>)
      .def("extend_int64", &extend<int64_t>)
      .def("labels",
           [](const Draws& draws, int64_t draw) {
             return to_numpy(
                 without_gil([&](const Poll& poll) { return draws.labels(draw, poll); }));
           })
      .def("n_clusters", [](const Draws& draws) { return to_numpy(draws.n_clusters()); })
      .def_property_readonly("n_rows", &Draws::n_rows);

  module.def("least_squares", [](const Draws& draws, int n_threads) {
    return without_gil([&](const Poll& poll) { return least_squares(draws, n_threads, poll); });
  });
  module.def("similarity", [](const Draws& draws, int n_threads) {
    const auto job = [&](const Poll& poll) { return similarity(draws, n_threads, poll); };
    return to_numpy(without_gil(job), {draws.n_rows(), draws.n_rows()});
  });
  module.def("distances",
             [](const Array<int32_t>& labels, const Draws& draws, Loss loss, int n_threads) {
               const std::vector<int32_t> copy = to_vector(labels);
               const auto job = [&](const Poll& poll) {
                 return distances(copy, draws, loss, n_threads, poll);
               };
               return to_numpy(without_gil(job));
             });
  module.def("estimate", [](const Draws& draws, Loss loss, uint64_t seed, std::optional<int> n_runs,
                            int n_threads) {
    const SearchOptions options{.loss = loss, .seed = seed, .n_runs = n_runs};
    const auto job = [&](const Poll& poll) { return estimate(draws, options, n_threads, poll); };
    return to_numpy(without_gil(job));
  });
}

}  // namespace stickmix::bindings

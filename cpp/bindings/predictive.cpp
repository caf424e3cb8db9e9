#include "samplers/predictive.hpp"

#include "bindings/common.hpp"
#include "chain/chain.hpp"

namespace stickmix::bindings {
namespace {

template <class Work>
auto released(Work work) {
  const py::gil_scoped_release unlocked;
  return work(interrupt_poll());
}

Array<double> log_densities(const Predictive& self, const Rows& rows, bool draw_weights,
                            int n_threads) {
  return to_numpy(released([&](const Poll& poll) {
                    return self.log_densities(rows, draw_weights, n_threads, poll);
                  }),
                  {self.n_draws(), rows.n_rows()});
}

Predictive::Grouping grouping(const Predictive& self, const std::vector<Array<double>>& links,
                              int n_groups) {
  std::vector<std::span<const double>> flat(links.size());
  std::ranges::transform(links, flat.begin(), span_of<double>);
  return self.grouping(flat, n_groups);
}

py::tuple assign(const Predictive& self, const Rows& rows, const Predictive::Grouping& grouping,
                 std::optional<int> first_draws, int n_threads) {
  auto [shares, noise] = released(
      [&](const Poll& poll) { return self.assign(rows, grouping, first_draws, n_threads, poll); });
  return py::make_tuple(to_numpy(std::move(shares), {rows.n_rows(), grouping.n_groups}),
                        to_numpy(std::move(noise)));
}

Array<double> noise_probabilities(const Predictive& self, const Rows& rows, int n_threads) {
  return to_numpy(
      released([&](const Poll& poll) { return self.noise_probabilities(rows, n_threads, poll); }));
}

Array<int32_t> allocations(const Predictive& self, const Rows& rows, std::optional<uint64_t> seed,
                           int n_threads) {
  return to_numpy(
      released([&](const Poll& poll) { return self.allocations(rows, seed, n_threads, poll); }),
      {self.n_draws(), rows.n_rows()});
}

Array<double> imputations(const Predictive& self, const Rows& rows, bool in_likeliest,
                          int n_threads) {
  return to_numpy(released([&](const Poll& poll) {
                    return self.imputations(rows, in_likeliest, n_threads, poll);
                  }),
                  {rows.n_rows(), rows.n_columns()});
}

py::tuple sample(const Predictive& self, int64_t count, uint64_t seed) {
  auto drawn = released([&](const Poll& poll) { return self.sample(count, seed, poll); });
  return py::make_tuple(to_numpy(std::move(drawn.cells), {count, self.n_columns()}),
                        to_numpy(std::move(drawn.draws)), to_numpy(std::move(drawn.clusters)));
}

Array<double> left_out_log_densities(const Predictive& self, const Rows& rows, int draw,
                                     const Array<int32_t>& labels, int n_threads) {
  const std::span<const int32_t> own = span_of(labels);
  return to_numpy(released([&](const Poll& poll) {
    return self.left_out_log_densities(rows, draw, own, n_threads, poll);
  }));
}

Array<double> replicate(const Predictive& self, int draw, int64_t count, uint64_t seed) {
  return to_numpy(
      released([&](const Poll& poll) { return self.replicate(draw, count, seed, poll); }),
      {count, self.n_columns()});
}

}  // namespace

void bind_predictive(py::module_& module) {
  const py::class_<Predictive::Grouping> opaque(module, "Grouping");
  py::class_<Predictive>(module, "Predictive")
      .def(py::init<const Component&, const Mixing&, int64_t, uint64_t>())
      .def("add",
           [](Predictive& self, const Chain& chain, int64_t index) { self.add(chain.at(index)); })
      .def("log_densities", log_densities)
      .def("left_out_log_densities", left_out_log_densities)
      .def("replicate", replicate)
      .def("grouping", grouping)
      .def("assign", assign)
      .def("noise_probabilities", noise_probabilities)
      .def("allocations", allocations)
      .def("imputations", imputations)
      .def("sample", sample);
}

}  // namespace stickmix::bindings

#include "cec/cec.h"

#include <climits>
#include <optional>

#include "bindings/common.hpp"
#include "support/errors.hpp"

namespace stickmix::bindings {
namespace {

using Doubles = Array<double>;
using MaybeDoubles = std::optional<Doubles>;
using Models = std::vector<std::pair<int, MaybeDoubles>>;

const double* values_of(const MaybeDoubles& array, py::ssize_t size, const char* name) {
  if (!array) return nullptr;
  require(array->size() == size, name, " must hold ", size, " numbers, not ", array->size());
  return array->data();
}

cec_data data_of(const Doubles& rows, const MaybeDoubles& weights) {
  require(rows.ndim() == 2 && rows.shape(0) <= INT_MAX && rows.shape(1) <= CEC_MAX_COLUMNS,
          cec_message(CEC_BAD_SHAPE));
  return {rows.data(), values_of(weights, rows.shape(0), "weights"),
          static_cast<int32_t>(rows.shape(0)), static_cast<int32_t>(rows.shape(1))};
}

std::vector<cec_model> models_of(const Models& given, py::ssize_t d) {
  std::vector<cec_model> models;
  for (const auto& [family, param] : given) {
    require(family >= CEC_ALL && family <= CEC_MEAN, cec_message(CEC_BAD_MODEL));
    const py::ssize_t size = family == CEC_FIXEDR ? 1 : family == CEC_COVARIANCE ? d * d : d;
    models.push_back({static_cast<cec_family>(family), values_of(param, size, "param")});
  }
  return models;
}

// Runs a call of the C library without the GIL. About every 50 ms it lets Python handle signals
// and calls `poll`; an exception from either stops the call and is raised here.
template <class Call>
cec_status run(cec_options& options, const py::object& poll, Call call) {
  struct Watch {
    const py::object& poll;
    std::chrono::steady_clock::time_point last = std::chrono::steady_clock::now();
    std::exception_ptr failure = nullptr;
  } watch{poll};
  options.context = &watch;
  options.should_stop = [](void* context) {
    Watch& watch = *static_cast<Watch*>(context);
    const auto now = std::chrono::steady_clock::now();
    if (now - watch.last < std::chrono::milliseconds(50)) return 0;
    watch.last = now;
    const py::gil_scoped_acquire gil;
    try {
      if (PyErr_CheckSignals() != 0) throw py::error_already_set();
      if (!watch.poll.is_none()) watch.poll();
    } catch (const std::exception&) {
      watch.failure = std::current_exception();
    }
    return watch.failure ? 1 : 0;
  };
  const cec_status status = [&] {
    const py::gil_scoped_release released;
    return call();
  }();
  options.context = nullptr;
  if (watch.failure) std::rethrow_exception(watch.failure);
  if (status == CEC_NO_MEMORY) throw std::bad_alloc();
  require(status == CEC_OK || status == CEC_SINGULAR, cec_message(status));
  return status;
}

py::object fit(const Doubles& rows, const MaybeDoubles& weights, int n_clusters,
               const Models& given, const MaybeDoubles& centres, bool random_rows, uint64_t seed,
               uint64_t stream, double min_size, int max_iter, bool stop_like_r,
               const MaybeDoubles& ridge, const std::array<int, 4>& split, const py::object& poll) {
  const cec_data data = data_of(rows, weights);
  const py::ssize_t d = data.n_columns;
  const std::vector<cec_model> models = models_of(given, d);
  cec_options options = {
      .n_clusters = n_clusters,
      .models = models.data(),
      .n_models = static_cast<int>(models.size()),
      .centres = values_of(centres, n_clusters * d, "centres"),
      .init = random_rows ? CEC_RANDOM_ROWS : CEC_KMEANS_PLUS_PLUS,
      .seed = seed,
      .stream = stream,
      .min_size = min_size,
      .max_iter = max_iter,
      .stop_like_r = stop_like_r,
      .ridge = values_of(ridge, d, "ridge"),
      .split = {split[0], split[1], split[2], split[3]},
      .should_stop = nullptr,
      .context = nullptr,
  };
  cec_result result{};
  const std::unique_ptr<cec_result, void (*)(cec_result*)> owner(&result, cec_free_result);
  if (run(options, poll, [&] { return cec_fit(&data, &options, &result); }) == CEC_SINGULAR)
    return py::none();
  return py::make_tuple(Array<int32_t>(data.n_rows, result.labels),
                        Array<int32_t>(result.n_clusters, result.models), result.cost,
                        result.n_parameters, Doubles(result.n_iter, result.costs),
                        result.converged != 0);
}

py::tuple moments(const Doubles& rows, const MaybeDoubles& weights, const Array<int32_t>& labels,
                  int n_clusters) {
  const cec_data data = data_of(rows, weights);
  require(labels.size() == data.n_rows, "labels must hold one number for each row");
  const py::ssize_t k = n_clusters, d = data.n_columns;
  Doubles sizes(k), means({k, d}), covariances({k, d, d});
  cec_options options{};
  run(options, py::none(), [&] {
    return cec_moments(&data, labels.data(), n_clusters, &options, sizes.mutable_data(),
                       means.mutable_data(), covariances.mutable_data());
  });
  return py::make_tuple(sizes, means, covariances);
}

}  // namespace

void bind_cec(py::module_& module) {
  module.attr("MAX_COLUMNS") = int{CEC_MAX_COLUMNS};
  module.attr("MAX_EIGENVALUE_COLUMNS") = int{CEC_MAX_EIGENVALUE_COLUMNS};
  module.attr("MAX_CLUSTERS") = int{CEC_MAX_CLUSTERS};
  module.attr("MAX_MAGNITUDE") = CEC_MAX_MAGNITUDE;
  module.def("fit", &fit, "rows"_a, "weights"_a, "n_clusters"_a, "models"_a, "centres"_a,
             "random_rows"_a, "seed"_a, "stream"_a, "min_size"_a, "max_iter"_a, "stop_like_r"_a,
             "ridge"_a, "split"_a, "poll"_a);
  module.def("moments", &moments, "rows"_a, "weights"_a, "labels"_a, "n_clusters"_a);
}

}  // namespace stickmix::bindings

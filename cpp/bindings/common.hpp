// What the binding files share.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <chrono>
#include <memory>
#include <span>
#include <vector>

#include "support/parallel.hpp"

namespace stickmix::bindings {

namespace py = pybind11;
using namespace py::literals;

template <class T>
using Array = py::array_t<T, py::array::c_style | py::array::forcecast>;

// Hands a vector's memory to numpy. The shape defaults to one dimension.
template <class T>
Array<T> to_numpy(std::vector<T> values, std::vector<py::ssize_t> shape = {}) {
  if (shape.empty()) shape = {std::ssize(values)};
  auto owned = std::make_unique<std::vector<T>>(std::move(values));
  const py::capsule owner(owned.get(),
                          [](void* held) { delete static_cast<std::vector<T>*>(held); });
  return Array<T>(shape, owned.release()->data(), owner);
}

template <class T>
std::vector<T> to_vector(const Array<T>& array) {
  return {array.data(), array.data() + array.size()};
}

template <class T>
std::span<const T> span_of(const Array<T>& array) {
  return {array.data(), static_cast<size_t>(array.size())};
}

// For work that has released the GIL: raises KeyboardInterrupt within 50 ms of Ctrl-C, and calls
// `report` as often.
inline Poll interrupt_poll(Poll report = {}) {
  return [report = std::move(report), last = std::chrono::steady_clock::now()]() mutable {
    const auto now = std::chrono::steady_clock::now();
    if (now - last < std::chrono::milliseconds(50)) return;
    last = now;
    const py::gil_scoped_acquire gil;
    if (PyErr_CheckSignals() != 0) throw py::error_already_set();
    if (report) report();
  };
}

void bind_cec(py::module_& module);
void bind_chain(py::module_& module);
void bind_models(py::module_& module);
void bind_partitions(py::module_& module);
void bind_predictive(py::module_& module);
void bind_python_component(py::module_& module);
void bind_samplers(py::module_& module);
void bind_text(py::module_& module);
void bind_tree(py::module_& module);

}  // namespace stickmix::bindings

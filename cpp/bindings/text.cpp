#include "bindings/common.hpp"
#include "text/cells.hpp"

namespace stickmix::bindings {
namespace {

py::tuple split_lines(const py::list& lines, char delimiter, int width) {
  ColumnSplitter splitter(delimiter, width);
  int count = 0;
  for (const py::handle line : lines) {
    py::ssize_t size = 0;
    const char* text = PyUnicode_AsUTF8AndSize(line.ptr(), &size);
    if (!text) PyErr_Clear();  // a lone surrogate
    if (!text || !splitter.add({text, static_cast<size_t>(size)})) break;
    count++;
  }
  return py::make_tuple(count, splitter.columns());
}

py::tuple plain_numbers(std::string_view column) {
  auto [values, rows, cells] = read_plain_numbers(column);
  return py::make_tuple(to_numpy(std::move(values)), to_numpy(std::move(rows)), cells);
}

}  // namespace

void bind_text(py::module_& module) {
  module.def("split_lines", split_lines);
  module.def("plain_numbers", plain_numbers);
}

}  // namespace stickmix::bindings

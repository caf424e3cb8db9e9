// Rows, priors, components and mixings.
#include <variant>

#include "bindings/common.hpp"
#include "components/normal_inverse_gamma.hpp"
#include "components/normal_inverse_wishart.hpp"
#include "components/product.hpp"
#include "mixings/finite_mixture.hpp"
#include "mixings/fixed_mixture.hpp"
#include "mixings/pitman_yor.hpp"

namespace stickmix::bindings {
namespace {

template <class Class, class Base, class... Arguments>
void bind(py::module_& module, const char* name) {
  py::class_<Class, Base>(module, name).def(py::init<Arguments...>());
}

void bind_rows(py::module_& module) {
  py::class_<Rows, std::shared_ptr<Rows>>(module, "Rows")
      .def(py::init<int64_t, int64_t>())
      .def("append", [](Rows& rows, const Array<double>& cells) { rows.append(span_of(cells)); })
      .def("select",
           [](const Rows& rows, const Array<int32_t>& indices) {
             return to_numpy(rows.select(span_of(indices)), {indices.size(), rows.n_columns()});
           })
      .def("checksum", &Rows::checksum, py::call_guard<py::gil_scoped_release>())
      .def_property_readonly("n_rows", &Rows::n_rows)
      .def_property_readonly("n_columns", &Rows::n_columns)
      .def_property_readonly("complete", &Rows::complete);
}

void bind_priors(py::module_& module) {
  py::class_<Positive>(module, "Positive")
      .def(py::init<double>())
      .def(py::init([](double shape, double rate) { return Positive(Gamma{shape, rate}); }));
  py::class_<Share>(module, "Share").def(py::init<double>()).def(py::init([](double a, double b) {
    return Share(Beta{a, b});
  }));
  py::class_<Centre>(module, "Centre").def(py::init<Vector>()).def(py::init<Vector, Vector>());
  py::class_<Scales>(module, "Scales").def(py::init<Vector>()).def(py::init<Vector, double>());
  py::class_<ScaleMatrix>(module, "ScaleMatrix")
      .def(py::init<Vector>())
      .def(py::init<Vector, double>());
}

std::unique_ptr<Component> component_of(const std::string& kind, const py::kwargs& given) {
  using Value = std::variant<Vector, double, Positive, Share, Centre, Scales, ScaleMatrix,
                             const Component*, std::vector<Product::Factor>>;
  Arguments arguments;
  for (const auto& [name, value] : given)
    arguments.values[name.cast<std::string>()] =
        std::visit([](const auto& held) { return std::any(held); }, value.cast<Value>());
  return make_component(kind, arguments);
}

}  // namespace

void bind_models(py::module_& module) {
  bind_rows(module);
  bind_priors(module);

  py::class_<Component>(module, "Component")
      .def(py::init(&component_of))
      .def_property_readonly("conjugate", &Component::conjugate)
      .def_property_readonly("interpreted", &Component::interpreted)
      .def_property_readonly("has_latent", &Component::has_latent);

  const py::class_<Mixing> mixing(module, "Mixing");
  bind<DirichletProcess, Mixing, Positive>(module, "DirichletProcess");
  bind<PitmanYor, Mixing, Positive, std::optional<double>>(module, "PitmanYor");
  bind<FiniteMixture, Mixing, Positive, Positive>(module, "FiniteMixture");
  bind<FixedMixture, Mixing, int, double>(module, "FixedMixture");
}

}  // namespace stickmix::bindings

// The batteries as a Python module, so that tests/python/small_models.py can list what they run on.
#include "bindings/common.hpp"
#include "geweke.hpp"
#include "identities.hpp"

using namespace stickmix;
using namespace stickmix::bindings;

namespace {

// With no clusters, the updates of the hyperparameters sample their prior.
priors::Base under_its_own_prior(const Component& component) {
  const std::shared_ptr<Component> walker = component.clone();
  return {component.clone(), [walker](Random& random, Vector& out) {
            for (int step = 0; step < 10; step++) walker->update_base({}, {}, random);
            walker->visit_hyperparameters([&](auto, std::span<const int> shape, double* values) {
              out.insert(out.end(), values,
                         values + Field{"", {shape.begin(), shape.end()}}.size());
            });
          }};
}

// The sampler believes in one component, and the hyperparameters come from the other's prior.
double geweke(const std::string& sampler, const Component& believed, const Component& real) {
  const std::map<std::string, MakeSampler> samplers = {{"Sampler", make<Sampler>()},
                                                       {"Neal8", make<Neal8>(2)},
                                                       {"Slice", make<Slice>()},
                                                       {"SplitMerge", make<SplitMerge>(3, 0)}};
  const priors::Base base{believed.clone(), under_its_own_prior(real).draw};
  return Geweke(samplers.at(sampler), base, priors::dirichlet(true), {}).worst_drift();
}

// Draws × rows: the rows' log densities under draws from the prior.
Array<double> log_likelihoods(const Component& component, const Rows& rows, int n_draws) {
  Random random({1});
  const Vector no_rows(component.widths().statistics);
  Vector parameters(component.widths().parameters), all;
  for (int t = 0; t < n_draws; t++) {
    double out[kBlock] = {};
    component.draw(no_rows.data(), random, parameters.data());
    component.log_density(parameters.data(), rows.block(0), out);
    all.insert(all.end(), out, out + rows.n_rows());
  }
  return to_numpy(all, {n_draws, rows.n_rows()});
}

}  // namespace

PYBIND11_MODULE(_batteries, module) {
  module.def("identities", [](const Component& component) { Identities(component).run(); });
  module.def("geweke", geweke);
  module.def("log_likelihoods", log_likelihoods);
  module.attr("GEWEKE_LIMIT") = kGewekeLimit;
}

// The batteries as a Python module, so that tests/python/small_models.py can list what they run on.
#include <deque>

#include "bindings/common.hpp"
#include "geweke.hpp"
#include "identities.hpp"
#include "samplers/sharded/shard.hpp"
#include "samplers/sharded/sharded.hpp"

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
Array<double> log_likelihoods(Component& component, const Rows& rows, int n_draws) {
  Random random({1});
  const Vector no_rows(component.widths().statistics);
  Vector parameters(component.widths().parameters), form(component.widths().form), all;
  component.observe(rows.block(0));
  for (int t = 0; t < n_draws; t++) {
    double clean[kBlock] = {}, total[kBlock] = {};
    component.draw(no_rows.data(), random, parameters.data());
    component.to_form(parameters.data(), form.data());
    component.log_observed(form.data(), {clean, total});
    all.insert(all.end(), total, total + rows.n_rows());
  }
  return to_numpy(all, {n_draws, rows.n_rows()});
}

// Steps × rows: the labels of the sharded sampler, with its shards in this process.
Array<int32_t> sharded_labels(const std::vector<std::shared_ptr<Rows>>& pieces,
                              const Component& component, const Mixing& mixing, int n_proposals,
                              int n_steps) {
  std::deque<Shard> shards;
  std::vector<ShardState> states(pieces.size());
  std::vector<int64_t> sizes;
  for (const auto& rows : pieces) {
    shards.emplace_back(rows, component, mixing, sizes.size());
    sizes.push_back(rows->n_rows());
  }
  const Exchange exchange = [&](const auto& requests) {
    std::vector<Vector> replies(requests.size());
    std::ranges::transform(requests, replies.begin(), [&](const auto& request) {
      return shards[request.first].answer(states[request.first], request.second);
    });
    return replies;
  };
  Settings settings;
  settings.start_clusters = Neal3(pieces[0], component, mixing).present();
  Sharded sampler(sizes, 0, exchange, component, mixing, settings, n_proposals);
  std::vector<int32_t> labels;
  for (int step = 0; step < n_steps; step++) {
    sampler.step();
    for (int shard = 0; shard < std::ssize(pieces); shard++)
      for (const int32_t label : states[shard].labels)
        labels.push_back(sampler.rows().clusters_of(shard)[label]);
  }
  return to_numpy(labels, {n_steps, std::ssize(labels) / n_steps});
}

}  // namespace

PYBIND11_MODULE(_batteries, module) {
  module.def("identities", [](const Component& component) { Identities(component).run(); });
  module.def("geweke", geweke);
  module.def("log_likelihoods", log_likelihoods);
  module.def("sharded_labels", sharded_labels);
  module.attr("GEWEKE_LIMIT") = kGewekeLimit;
}

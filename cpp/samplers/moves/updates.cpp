#include "samplers/moves/updates.hpp"

namespace stickmix {

void update_parameters(Model& model, const MemberLists& members, Random& random) {
  for (int k = 0; k < model.n_clusters(); k++)
    model.component->update(members[k], model.statistics[k], random, model.parameters[k]);
}

void update_hyperparameters(Model& model, Random& random) {
  model.component->update_base(records_of(model.statistics), records_of(model.parameters), random);
  std::vector<int64_t> sizes;
  model.read_sizes(sizes);
  model.mixing->update(sizes, random);
}

double log_posterior(const Model& model, const MemberLists& members,
                     std::span<const int64_t> sizes) {
  double sum = model.mixing->log_probability(sizes) + model.mixing->log_hyperprior() +
               model.component->log_hyperprior();
  for (int k = 0; k < model.n_clusters(); k++)
    sum += model.component->log_joint(members[k], model.statistics[k], model.parameters[k]);
  return sum;
}

Move parameter_update() {
  return [](State& state, Random& random, const Poll&) {
    update_parameters(state, MemberLists(state), random);
  };
}

Move hyperparameter_update() {
  return [](State& state, Random& random, const Poll&) { update_hyperparameters(state, random); };
}

}  // namespace stickmix

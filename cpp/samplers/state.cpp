#include "samplers/state.hpp"

#include <algorithm>

namespace stickmix {
namespace {

size_t count_of(std::span<const int> shape) {
  size_t count = 1;
  for (const int extent : shape) count *= extent;
  return count;
}

void visit_all(Model& model, const HyperparameterVisitor& visit) {
  model.mixing->visit_hyperparameters(visit);
  model.component->visit_hyperparameters(visit);
}

}  // namespace

Model::Model(const Component& component, const Mixing& mixing, int64_t n_rows)
    : component(component),
      mixing(mixing),
      statistics(component.widths().statistics),
      parameters(component.widths().parameters) {
  this->mixing->set_n_rows(n_rows);
}

void Model::read_sizes(std::vector<int64_t>& sizes) const {
  sizes.resize(n_clusters());
  for (int k = 0; k < n_clusters(); k++) sizes[k] = static_cast<int64_t>(size(k));
}

void Model::resize(int n_clusters) {
  statistics.resize(n_clusters);
  parameters.resize(n_clusters);
}

std::vector<int32_t> Model::drop_empty_clusters() {
  std::vector<int32_t> renamed(n_clusters());
  int kept = 0;
  for (int k = 0; k < n_clusters(); k++) {
    if (size(k) == 0) continue;
    if (kept < k) {
      statistics.set(kept, statistics[k]);
      parameters.set(kept, parameters[k]);
    }
    renamed[k] = kept++;
  }
  resize(kept);
  return renamed;
}

Layout Model::hyperparameter_layout() {
  Layout layout;
  visit_all(*this, [&](std::string_view name, std::span<const int> shape, double*) {
    layout.push_back({std::string(name), {shape.begin(), shape.end()}});
  });
  return layout;
}

void Model::read_hyperparameters(Vector& values) {
  values.clear();
  visit_all(*this, [&](std::string_view, std::span<const int> shape, double* stored) {
    values.insert(values.end(), stored, stored + count_of(shape));
  });
}

void Model::write_hyperparameters(std::span<const double> values) {
  require(std::ssize(values) == size_of(hyperparameter_layout()) &&
              std::ranges::all_of(values, [](double value) { return std::isfinite(value); }),
          "the saved hyperparameters do not fit this component and mixing");
  visit_all(*this, [&](std::string_view, std::span<const int> shape, double* stored) {
    std::copy_n(values.begin(), count_of(shape), stored);
    values = values.subspan(count_of(shape));
  });
  mixing->changed();
  component->base_changed();
}

void Model::load(const Iteration& iteration) {
  const size_t width = size_of(component->layout()), count = iteration.sizes.size();
  require(count > 0 && iteration.unique_values.size() == count * width &&
              std::ranges::min(iteration.sizes) > 0,
          "the saved clusters do not fit this component");
  write_hyperparameters(iteration.hyperparameters);
  resize(0);
  resize(static_cast<int>(count));
  for (int k = 0; k < n_clusters(); k++) {
    statistics[k][0] = static_cast<double>(iteration.sizes[k]);
    component->from_values(&iteration.unique_values[k * width], parameters[k]);
  }
}

State::State(std::shared_ptr<Rows> observed, const Component& component, const Mixing& mixing)
    : Model(component, mixing, observed->n_rows()),
      observed(std::move(observed)),
      rows(this->observed),
      labels_(rows->n_rows() + kWidest) {
  this->component->check(*rows);
  complete_rows();
}

void State::complete_rows() {
  if (!component->has_latent()) return;
  rows = std::make_shared<Rows>(Rows::completed(
      observed->n_rows(), component->n_columns(), [&](int64_t index, Completion out) {
        Random random({static_cast<uint64_t>(index)});
        component->complete(observed->block(index), random, out);
      }));
}

void State::compact() {
  int k = 0;
  while (k < n_clusters() && size(k) > 0) k++;
  if (k == n_clusters()) return;
  const std::vector<int32_t> renamed = drop_empty_clusters();
  for (int32_t& label : labels()) label = renamed[label];
}

}  // namespace stickmix

// What a sampler's moves change.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "components/component.hpp"
#include "mixings/mixing.hpp"
#include "samplers/acceptances.hpp"
#include "support/owned.hpp"

namespace stickmix {

// The priors and the clusters: all but the rows, which may be on other machines.
struct Model {
  Model(const Component& component, const Mixing& mixing, int64_t n_rows);

  int n_clusters() const { return statistics.size(); }
  double size(int cluster) const { return statistics[cluster][0]; }
  void read_sizes(std::vector<int64_t>& sizes) const;
  // Added clusters are empty.
  void resize(int n_clusters);
  // Drops the empty clusters, and gives each old index's new one.
  std::vector<int32_t> drop_empty_clusters();

  Layout hyperparameter_layout();
  void read_hyperparameters(Vector& values);
  void write_hyperparameters(std::span<const double> values);
  // Takes the sizes, parameters and hyperparameters of a saved iteration.
  void load(const Iteration& iteration);

  Owned<Component> component;
  Owned<Mixing> mixing;
  Table statistics, parameters;
  Acceptances acceptances;
};

struct State : Model {
  // It checks the rows against the component.
  State(std::shared_ptr<Rows> observed, const Component& component, const Mixing& mixing);

  std::span<int32_t> labels() { return std::span(labels_).first(rows->n_rows()); }
  std::span<const int32_t> labels() const { return std::span(labels_).first(rows->n_rows()); }
  // Drops the empty clusters and renames the labels to match.
  void compact();

  // Makes the completed rows anew. They start as a function of the observed rows alone.
  void complete_rows();

  // The rows as they were given, and as the moves see them: with any latent variables.
  std::shared_ptr<Rows> observed, rows;
  int n_threads = 1;

 private:
  std::vector<int32_t> labels_;  // padded for the vector loops
};

}  // namespace stickmix

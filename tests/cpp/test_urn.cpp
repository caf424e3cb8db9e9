// The windowed sweeps against one that takes a row at a time. From one stream they must draw alike.
#include "check.h"
#include "components/normal_inverse_wishart.hpp"
#include "mixings/pitman_yor.hpp"
#include "paths.hpp"
#include "samplers/moves/look_ahead.hpp"
#include "samplers/moves/tally.hpp"
#include "samplers/moves/updates.hpp"
#include "samplers/moves/urn_sweeps.hpp"
#include "samplers/start.hpp"

using namespace stickmix;

namespace {

double predictive(const Component& component, const double* statistics, Block row) {
  Vector terms(component.widths().predictive), out(kBlock);
  component.prepare_predictive(statistics, terms.data());
  component.log_predictive(terms.data(), row, {}, out.data());
  return std::exp(out[0]);
}

double density(const Component& component, const double* parameters, Block row) {
  Vector out(kBlock);
  component.log_density(parameters, row, out.data());
  return std::exp(out[0]);
}

// A new cluster's weight, then each cluster's, for a row that is in none.
Vector weights_of(const State& state, Block row, bool collapsed, int n_occupied) {
  const Component& component = *state.component;
  const Vector no_rows(state.statistics.width());
  Vector weights = {state.mixing->new_weight(n_occupied) *
                    predictive(component, no_rows.data(), row)};
  for (int k = 0; k < state.n_clusters(); k++) {
    const double fit = collapsed ? predictive(component, state.statistics[k], row)
                                 : density(component, state.parameters[k], row);
    weights.push_back(state.size(k) > 0 ? (state.size(k) + state.mixing->size_offset()) * fit : 0);
  }
  return weights;
}

// Returns how many rows opened a cluster.
int plain_sweep(State& state, bool collapsed, Random& random) {
  std::vector<int> vacant;
  int n_opened = 0;
  for (int i = 0; i < state.rows->n_rows(); i++) {
    const Block row = state.rows->block(i / kBlock).part(i % kBlock, 1);
    int32_t& label = state.labels()[i];
    Vector own(state.statistics.width());
    state.component->add_rows(row, own.data());
    for (size_t j = 0; j < own.size(); j++) state.statistics[label][j] -= own[j];
    if (state.size(label) == 0) vacant.push_back(label);

    const int n_occupied = state.n_clusters() - static_cast<int>(vacant.size());
    label = random.categorical(weights_of(state, row, collapsed, n_occupied)) - 1;
    if (label < 0) {
      if (vacant.empty()) vacant.push_back(state.n_clusters());
      label = vacant.back();
      vacant.pop_back();
      state.resize(std::max(state.n_clusters(), label + 1));
      state.statistics.clear(label);
      if (!collapsed) state.component->draw(own.data(), random, state.parameters[label]);
      n_opened++;
    }
    state.statistics.add(label, own.data());
  }
  state.compact();
  return n_opened;
}

// Groups that overlap, so that rows move, and small clusters come and go.
void test_sweeps(const Mixing& mixing, int n_rows, bool collapsed) {
  Random random({1});
  Vector cells(2 * n_rows);
  for (int j = 0; j < 2 * n_rows; j++) cells[j] = 2 * (j / 2 % 3) + random.normal();
  State state(std::make_shared<Rows>(cells, 2),
              NormalInverseWishart({2.0, 2.0}, 0.2, 5, {2.0, 0.0, 0.0, 2.0}), mixing);
  start_from_labels(state, std::vector<int32_t>(n_rows), random);

  const Move sweep = collapsed ? collapsed_sweep() : conjugate_sweep();
  int n_opened = 0;
  for (int step = 0; step < 100; step++) {
    // A record of few moves or of many decides whether the sweep looks ahead.
    state.acceptances = {};
    state.acceptances.add(Acceptances::kSweep, step % 2 ? 100 : 0, 1);
    CHECK(LookAhead::pays(state.acceptances, state.n_clusters()) == (step % 2 == 0));
    State plain = state;
    Random same = random;
    sweep(state, random, {});
    n_opened += plain_sweep(plain, collapsed, same);
    CHECK(std::ranges::equal(state.labels(), plain.labels()));
    CHECK(random.bits() == same.bits());
    Tally()(state);
    parameter_update()(state, random, {});
  }
  CHECK(n_opened > 20);
}

}  // namespace

int main() {
  on_every_path([] {
    for (const int n_rows : {13, 64, 149})
      for (const bool collapsed : {false, true}) {
        test_sweeps(DirichletProcess(3), n_rows, collapsed);
        test_sweeps(PitmanYor(1, 0.6), n_rows, collapsed);
      }
  });
}

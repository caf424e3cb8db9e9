// The samplers as a C++ program uses them.
#include "check.h"
#include "components/categorical.hpp"
#include "components/poisson.hpp"
#include "components/student_t.hpp"
#include "priors.hpp"
#include "samplers/samplers.hpp"
#include "system.hpp"

using namespace stickmix;
namespace fs = std::filesystem;

namespace {

const NormalInverseWishart kComponent({0.0}, 0.01, 4, {2.0});
const DirichletProcess kMixing(0.5);

// Even rows lie about −20, and odd ones about 20.
std::shared_ptr<Rows> two_groups(int n_rows) {
  Random random({1});
  Vector cells(n_rows);
  for (int i = 0; i < n_rows; i++) cells[i] = (i % 2 ? 20 : -20) + random.normal();
  return std::make_shared<Rows>(cells, 1);
}

Settings seeded(uint64_t seed) {
  Settings settings;
  settings.seed = seed;
  return settings;
}

void test_a_run(const fs::path& path) {
  Neal8 sampler(two_groups(100), kComponent, kMixing, seeded(3), 3);
  sampler.run({.iterations = 300, .burn_in = 100, .thin = 2}, path);
  CHECK(sampler.iteration() == 300 && sampler.chain()->size() == 100);
  const Iteration last = sampler.chain()->at(99), best = sampler.best_clust();
  CHECK(std::ranges::equal(sampler.allocations(), last.allocations));
  CHECK(sampler.unique_values() == last.unique_values);
  CHECK(best == Chain::load(path).at(sampler.cluster_estimate()));
  CHECK(best.sizes == std::vector<int64_t>{50, 50});
  for (int i = 0; i < 100; i++)  // a cluster's values are its mean and its variance
    CHECK_NEAR(best.unique_values[2 * best.allocations[i]], i % 2 ? 20 : -20, 1);

  Neal8 by_hand(two_groups(100), kComponent, kMixing, seeded(3), 3);
  for (int step = 0; step < 300; step++) by_hand.step();
  by_hand.save_iteration();
  CHECK(by_hand.chain()->at(0) == last);

  Neal8 resumed(two_groups(100), kComponent, kMixing, seeded(3), 3);
  resumed.resume(path);
  by_hand.run({20, 19, 1});
  CHECK(resumed.extend(320)->at(109) == by_hand.chain()->at(1));
}

void test_an_interrupted_step_changes_nothing(const Component& component) {
  const auto rows = two_groups(300'000);
  Sampler stopped(rows, component, kMixing), unbroken(rows, component, kMixing);
  int polls = 0;
  CHECK(throws("stop", [&] { stopped.step([&] { require(++polls < 400, "stop"); }); }));
  stopped.step();
  unbroken.step();
  CHECK(stopped.present() == unbroken.present());
}

void test_tally_on_threads() {
  State state(two_groups(50'001), kComponent, kMixing);
  Table plain(state.statistics.width(), 7);
  state.resize(7);
  for (int row = 0; row < 50'001; row++) {
    const int cluster = state.labels()[row] = row % 11 % 7;
    kComponent.add_rows(state.rows->block(row / kBlock).part(row % kBlock, 1), plain[cluster]);
  }
  Tally()(state);
  const Table alone = state.statistics;
  for (size_t j = 0; j < plain.values().size(); j++)
    CHECK_NEAR(alone.values()[j], plain.values()[j], 1e-6);
  state.n_threads = 3;
  Tally()(state);
  CHECK(std::ranges::equal(state.statistics.values(), alone.values()));
}

void test_bad_models() {
  CHECK(throws("X is empty", [] { Rows(Vector{}, 2); }));
  CHECK(throws("row 1, column 0", [] { Rows(Vector{0, INFINITY}, 1); }));
  CHECK(throws("X must fill", [] { Rows(Vector{1, 2, 3}, 2); }));
  CHECK(throws("scale must be positive definite",
               [] { NormalInverseWishart({0.0, 0.0}, 1, 4, {1.0, 2.0, 2.0, 1.0}); }));
  CHECK(throws("scale must have 4", [] { NormalInverseWishart({0.0, 0.0}, 1, 4, {1.0}); }));
  CHECK(throws("dof", [] { NormalInverseWishart({0.0, 0.0}, 1, 1, priors::banded(2, 1)); }));
  CHECK(throws("kappa", [] { NormalInverseGamma({0.0}, 0, 1, {1.0}); }));
  CHECK(throws("mean", [] { NormalKnownCovariance({1}, {NAN}, {1}); }));
  CHECK(throws("variance", [] { Laplace({0}, {-1}, 1, {1}); }));
  CHECK(throws("n_categories", [] { Categorical({0}, {1}); }));
  CHECK(throws("exactly once", [] { Product({{&kComponent, {0}}, {&kComponent, {0}}}); }));
  CHECK(throws("alpha", [] { DirichletProcess(0); }));
  CHECK(throws("discount", [] { PitmanYor(1, 1.0); }));
  CHECK(throws("gamma", [] { FiniteMixture(1, NAN); }));
}

void test_bad_runs(const fs::path& path) {
  const auto rows = two_groups(4);
  CHECK(throws("n_aux", [&] { Neal8(rows, kComponent, kMixing, {}, 0); }));
  CHECK(throws("X has 1 columns", [&] { Neal8(rows, *priors::laplace(2).component, kMixing); }));
  CHECK(throws("use Neal8", [&] { Neal3(rows, *priors::laplace(1).component, kMixing); }));
  CHECK(throws("whole numbers", [&] { Neal2(rows, Poisson({1}, {1}), kMixing); }));
  Settings gaps;
  gaps.start_labels = {0, 2, 2, 0};
  CHECK(throws("no gaps", [&] { Slice(rows, kComponent, kMixing, gaps); }));

  Neal8 sampler(rows, kComponent, kMixing);
  CHECK(throws("run()", [&] { sampler.cluster_estimate(); }));
  CHECK(throws("burn_in", [&] { sampler.run({10, 10, 1}, path); }));
  CHECK(throws("thin", [&] { sampler.run({10, 0, 0}, path); }));
  CHECK(throws("absent", [&] { sampler.run({10, 0, 1}, path / "absent"); }));
  CHECK(sampler.iteration() == 0 && !fs::exists(path));
}

// Its series is cut short by bounds, which only many rows or clusters make tight.
void test_a_finite_mixtures_weights_against_the_whole_series() {
  const auto check = [](int n_rows, double rate, double gamma, int count) {
    const auto log_v = [&](int k) {
      double sum = -INFINITY;
      for (double m = k; m < 9000; m++)
        sum = log_add(sum, k * std::log(gamma) + m * std::log(rate) + std::log(m) -
                               std::lgamma(m - k + 1) + std::lgamma(gamma * m) -
                               std::lgamma(gamma * m + n_rows));
      return sum;
    };
    FiniteMixture mixing(rate, gamma);
    mixing.set_n_rows(n_rows);
    CHECK_NEAR(std::log(mixing.new_weight(count)), log_v(count + 1) - log_v(count), 1e-9);
  };
  check(5, 3, 0.1, 2);
  check(300, 40, 0.01, 5);
  check(5000, 900, 2, 700);
}

}  // namespace

int main() {
  const ScratchFolder folder;
  const fs::path path = folder / "run.chain";
  test_bad_models();
  test_bad_runs(path);
  test_a_run(path);
  test_an_interrupted_step_changes_nothing(kComponent);
  test_an_interrupted_step_changes_nothing(StudentT(4, {0.0}, 0.01, 4, {2.0}));
  test_tally_on_threads();
  test_a_finite_mixtures_weights_against_the_whole_series();
}

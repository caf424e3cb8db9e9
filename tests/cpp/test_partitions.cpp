#include <algorithm>
#include <numeric>
#include <stdexcept>
#include <vector>

#include "check.h"
#include "math/random.hpp"
#include "partitions/consensus.hpp"
#include "partitions/estimate.hpp"
#include "partitions/least_squares.hpp"
#include "partitions/pair_counts.hpp"

using namespace stickmix;

namespace {

using Matrix = std::vector<std::vector<int32_t>>;

// A random walk over partitions, whose labels switch at every step.
Matrix random_chain(int n_draws, int n_rows, int n_labels, double noise, Random& random) {
  std::vector<int32_t> labels(n_rows), names(n_labels);
  for (int32_t& label : labels) label = random.below(n_labels);
  std::iota(names.begin(), names.end(), 0);
  Matrix chain;
  while (std::ssize(chain) < n_draws) {
    random.shuffle(std::span(names));
    for (int32_t& label : labels)
      label = random.uniform() < noise ? random.below(n_labels) : names[label];
    chain.push_back(labels);
  }
  return chain;
}

Draws store(const Matrix& chain) {
  Draws draws(std::ssize(chain[0]));
  for (const auto& labels : chain) draws.append(labels);
  return draws;
}

std::vector<int64_t> plain_shared_pairs(const Matrix& chain) {
  std::vector<int64_t> shared(chain.size());
  for (size_t i = 0; i < chain[0].size(); i++) {
    for (size_t j = 0; j < chain[0].size(); j++) {
      const auto together = [&](const auto& labels) { return labels[i] == labels[j]; };
      const int64_t count = std::ranges::count_if(chain, together);
      for (size_t draw = 0; draw < chain.size(); draw++)
        if (together(chain[draw])) shared[draw] += count;
    }
  }
  return shared;
}

void check_storage(Matrix chain, int n_labels) {
  const Draws draws = store(chain);
  Matrix histories(chain[0].size());
  for (int64_t draw = 0; draw < draws.size(); draw++) {
    CHECK(compact_labels(chain[draw], n_labels) == draws.n_clusters(draw));
    CHECK(draws.labels(draw) == chain[draw]);
    for (size_t row = 0; row < histories.size(); row++) histories[row].push_back(chain[draw][row]);
  }
  std::ranges::sort(histories);
  CHECK(draws.groups().count() ==
        std::unique(histories.begin(), histories.end()) - histories.begin());
}

void check_shared_pairs(const Matrix& chain, Random& random) {
  const Draws draws = store(chain);
  const Groups groups = draws.groups();
  const std::vector<int64_t> expected = plain_shared_pairs(chain);
  CHECK(shared_pairs_by_rows(draws, groups, 2, {}) == expected);

  std::vector<int32_t> poor_families(groups.count());
  for (int32_t& family : poor_families) family = random.below(5);
  compact_labels(poor_families, 5);
  for (const auto& families : {consensus(draws, groups, {}), poor_families})
    CHECK(shared_pairs_by_draws(Histories(draws, groups, families, 1, {}), 2, {}) == expected);
}

void test_random_chains() {
  Random random{1};
  for (int trial = 0; trial < 60; trial++) {
    const int n_labels = trial % 3 == 0 ? 200 : 1 + random.below(6);
    const double noise = trial % 2 == 0 ? 0.01 : random.uniform();
    const Matrix chain =
        random_chain(1 + random.below(20), 1 + random.below(300), n_labels, noise, random);
    check_storage(chain, n_labels);
    check_shared_pairs(chain, random);
  }
  check_shared_pairs(random_chain(600, 30, 3, 0.01, random), random);
}

void test_storage_follows_the_moves() {
  Random random{2};
  const int n_draws = 50, n_rows = 20000;
  const Draws draws = store(random_chain(n_draws, n_rows, 10, 0.01, random));
  CHECK(draws.stored_bytes() < 2 * n_rows + 3 * 0.01 * n_draws * n_rows);
}

double total_loss(const Draws& draws, const SearchOptions& options) {
  const std::vector<double> losses = distances(estimate(draws, options), draws, options.loss);
  return std::accumulate(losses.begin(), losses.end(), 0.0);
}

// Small problems are solved exactly, so the greedy search has to be asked for.
void test_greedy_search_finds_small_optima() {
  Random random{3};
  for (uint64_t trial = 0; trial < 300; trial++) {
    const Draws draws = store(
        random_chain(2 + random.below(30), 9, 2 + random.below(4), 0.4 * random.uniform(), random));
    for (const Loss loss : {Loss::kVI, Loss::kBinder})
      CHECK_NEAR(total_loss(draws, {.loss = loss, .seed = trial, .exact_up_to = 0}),
                 total_loss(draws, {.loss = loss}), 1e-12);
  }
}

void test_bad_input() {
  Draws draws(3);
  CHECK(throws("rows", [] { return Draws(0); }));
  CHECK(throws("draws is empty", [&] { least_squares(draws); }));
  CHECK(throws("draws is empty", [&] { estimate(draws); }));
  CHECK(throws("has 2", [&] { draws.append(std::vector<int32_t>{0, 1}); }));
  draws.append(std::vector<int32_t>{INT32_MIN, INT32_MAX, INT32_MIN});
  CHECK(estimate(draws) == std::vector<int32_t>{0, 1, 0});
  CHECK(throws("labels", [&] { distances(std::vector<int32_t>{0, 1, 3}, draws, Loss::kVI); }));
  CHECK(throws("n_runs", [&] { estimate(draws, {.n_runs = 0}); }));
  CHECK(throws("stop", [&] { least_squares(draws, 2, [] { throw std::runtime_error("stop"); }); }));
}

}  // namespace

int main() {
  test_random_chains();
  test_storage_follows_the_moves();
  test_greedy_search_finds_small_optima();
  test_bad_input();
}

// The k-means that refines a start's seeds.
#include <algorithm>

#include "check.h"
#include "samplers/k_means.hpp"
#include "samplers/start_steps.hpp"

using namespace stickmix;

namespace {

constexpr int kRows = 900, kColumns = 40, kGroups = 6;

// Row i is in group i mod 6, which stands out by 2 deviations in five columns of its own.
Rows groups_among_noise() {
  Random random({1});
  Vector cells(size_t{kRows} * kColumns);
  for (double& cell : cells) cell = random.normal();
  for (int row = 0; row < kRows; row++)
    for (int j = row % kGroups; j < 5 * kGroups; j += kGroups) cells[row * kColumns + j] += 2;
  return {cells, kColumns};
}

std::vector<int32_t> seeded(const Rows& rows) {
  Random random({2});
  return seed_clusters(rows, 30, {}, random);
}

std::vector<int32_t> refined(const Rows& rows, std::vector<int32_t> labels,
                             const std::vector<char>& ignored = {}) {
  refine_by_k_means(rows, ignored, labels, {});
  return labels;
}

// The share of the rows that are in the largest group of their cluster.
double purity(const std::vector<int32_t>& labels) {
  Table counts(kGroups, std::ranges::max(labels) + 1);
  for (int row = 0; row < kRows; row++) counts[labels[row]][row % kGroups]++;
  double pure = 0;
  for (int k = 0; k < counts.size(); k++) pure += *std::max_element(counts[k], counts[k] + kGroups);
  return pure / kRows;
}

void test_clusters_become_pure() {
  const Rows rows = groups_among_noise();
  CHECK(purity(seeded(rows)) < 0.9);
  CHECK(purity(refined(rows, seeded(rows))) > 0.98);
}

void test_units_do_not_matter() {
  const Rows rows = groups_among_noise();
  Rows rescaled = rows;
  for (int row = 0; row < kRows; row++)
    for (int j = 0; j < kColumns; j++) rescaled(row, j) = (j % 2 ? 1e6 : 1e-6) * (rows(row, j) + j);
  CHECK(refined(rescaled, seeded(rows)) == refined(rows, seeded(rows)));
}

void test_ignored_rows_have_no_say() {
  Rows rows = groups_among_noise();
  const std::vector<int32_t> seeds = seeded(rows);
  std::vector<char> ignored(kRows);
  std::fill_n(ignored.begin(), 10, 1);
  const std::vector<int32_t> labels = refined(rows, seeds, ignored);
  CHECK(std::equal(seeds.begin(), seeds.begin() + 10, labels.begin()));
  for (int row = 0; row < 10; row++) rows(row, row) = 1e9;
  CHECK(refined(rows, seeds, ignored) == labels);
  CHECK(refined(rows, seeds, std::vector<char>(kRows, 1)) == seeds);
}

void test_a_lone_row_keeps_its_cluster_beside_a_constant_column() {
  Rows rows = groups_among_noise();
  std::vector<int32_t> seeds = seeded(rows);
  for (int row = 0; row < kRows; row++) rows(row, kColumns - 1) = 0.1;
  rows(0, 0) = 30;
  seeds[0] = 30;
  const std::vector<int32_t> labels = refined(rows, seeds);
  CHECK(labels[0] == 30 && std::ranges::count(labels, 30) == 1);
  CHECK(purity(labels) > 0.98);
}

}  // namespace

int main() {
  test_clusters_become_pure();
  test_units_do_not_matter();
  test_ignored_rows_have_no_say();
  test_a_lone_row_keeps_its_cluster_beside_a_constant_column();
}

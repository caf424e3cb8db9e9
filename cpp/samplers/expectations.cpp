// The expected values of missing cells, from the clusters that each row may be in.
#include "samplers/predictive.hpp"

namespace stickmix {
namespace {

constexpr int64_t kBlocksTogether = 16;
constexpr double kLeastChance = 1e-14;

// The incomplete rows that may be in one cluster.
struct Candidates {
  std::vector<int32_t> rows;
  Vector chances;
};

// From the scores of the block that begins at row `first`.
void add_candidates(BlockScorer& scorer, int64_t first, bool in_likeliest,
                    std::vector<Candidates>& by_cluster) {
  double sums[kBlock];
  int32_t likeliest[kBlock];
  scorer.sum(scorer.total(), sums);
  if (in_likeliest) scorer.total().choose_highest(scorer.rows().count, likeliest);
  const uint64_t incomplete = scorer.rows().incomplete_rows(scorer.component().n_observed());
  for (int k = 0; k < std::ssize(by_cluster); k++)
    for_each_bit(incomplete, [&](int i) {
      const double chance =
          in_likeliest ? k == likeliest[i] : scorer.total().weights(k)[i] / sums[i];
      if (chance < kLeastChance) return;
      by_cluster[k].rows.push_back(static_cast<int32_t>(first + i));
      by_cluster[k].chances.push_back(chance);
    });
}

void add_expectations(BlockScorer& scorer, const double* form, const Rows& rows,
                      const Candidates& candidates, double weight, Vector& sums) {
  if (candidates.rows.empty()) return;
  const int d = rows.n_columns();
  const Rows some(rows.select(candidates.rows), d);
  Buffer cells = block_buffer(d);
  for (int64_t index = 0; index < some.n_blocks(); index++) {
    scorer.observe(some.block(index));
    scorer.component().expect(form, cells.data());
    for (int j = 0; j < d; j++)
      for_each_bit(scorer.rows().missing[j], [&](int i) {
        const int64_t place = index * kBlock + i, row = candidates.rows[place];
        sums[row * d + j] += weight * candidates.chances[place] * cells[j * kBlock + i];
      });
  }
}

}  // namespace

Vector Predictive::imputations(const Rows& rows, bool in_likeliest, int n_threads,
                               const Poll& poll) const {
  std::vector<BlockScorer> scorers = scorers_for(rows, true, kForDensities, n_threads);
  const int d = n_columns();
  Vector result(rows.n_rows() * d);
  for (int64_t row = 0; row < rows.n_rows(); row++)
    for (int j = 0; j < d; j++) result[row * d + j] = rows.observed(row, j) ? rows(row, j) : 0;
  const auto fill = [&](const Draw& draw, int64_t first, BlockScorer& scorer) {
    std::vector<Candidates> by_cluster(draw.n_clusters());
    for (auto index = first; index < std::min(first + kBlocksTogether, rows.n_blocks()); index++) {
      if (!rows.block(index).missing) continue;
      scorer.observe(rows.block(index));
      scorer.score(draw.forms, draw.n_clusters(), draw.log_weights);
      add_candidates(scorer, index * kBlock, in_likeliest, by_cluster);
    }
    for (int k = 0; k < draw.n_clusters(); k++)
      add_expectations(scorer, draw.forms[k], rows, by_cluster[k], 1.0 / n_draws(), result);
  };
  const int64_t n_tasks = (rows.n_blocks() + kBlocksTogether - 1) / kBlocksTogether;
  for (const Draw& draw : draws_) {
    const auto task = [&](int64_t index, int thread) {
      fill(draw, index * kBlocksTogether, scorers[thread]);
    };
    parallel_for(n_tasks, n_threads, task, poll);
  }
  return result;
}

}  // namespace stickmix

#include "partitions/loss.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "partitions/lists.hpp"
#include "partitions/tasks.hpp"
#include "support/errors.hpp"

namespace stickmix {
namespace {

struct Piece {
  int32_t group, rows;
};

// For each cluster, how many rows it takes from each group.
Lists<Piece> cut_groups(std::span<const int32_t> labels, const Groups& groups) {
  const auto members = members_by_label(labels, std::ranges::max(labels) + 1);
  std::vector<int32_t> rows(groups.count());
  return {members.size(), [&](const auto& add) {
            for (int64_t cluster = 0; cluster < members.size(); cluster++) {
              for (const int32_t row : members[cluster]) rows[groups.of_row[row]]++;
              for (const int32_t row : members[cluster]) {
                const int32_t group = groups.of_row[row];
                if (rows[group] > 0) add(cluster, Piece{group, std::exchange(rows[group], 0)});
              }
            }
          }};
}

int64_t distance(const Lists<Piece>& clusters, std::span<const int32_t> draw, int32_t n_labels,
                 const LossTerms& f) {
  std::vector<int32_t> counts(n_labels), margins(n_labels);
  int64_t sum = 0;
  for (int64_t cluster = 0; cluster < clusters.size(); cluster++) {
    const auto pieces = clusters[cluster];
    for (const auto [group, rows] : pieces) counts[draw[group]] += rows;
    int32_t size = 0;
    const auto take = [&](int32_t label) {
      const int32_t count = std::exchange(counts[label], 0);
      sum -= 2 * f(count);
      margins[label] += count;
      size += count;
    };
    if (n_labels <= std::ssize(pieces)) {
      for (int32_t label = 0; label < n_labels; label++) take(label);
    } else {
      for (const Piece& piece : pieces) take(draw[piece.group]);
    }
    sum += f(size);
  }
  for (const int32_t size : margins) sum += f(size);
  return sum;
}

}  // namespace

LossTerms::LossTerms(Loss loss, int64_t n_rows, int64_t n_draws) : terms_(n_rows + 1) {
  const auto n = static_cast<double>(n_rows);
  const auto f = [&](double x) { return loss == Loss::kVI ? x * std::log2(x) : x * x; };
  const double room = 0x1p60 / (static_cast<double>(n_draws) * std::max(1.0, f(n)));
  const double scale = std::ldexp(1.0, std::ilogb(room));
  for (int64_t count = 1; count <= n_rows; count++)
    terms_[count] = std::llround(scale * f(static_cast<double>(count)));
  one_ = scale * (loss == Loss::kVI ? n : n * n);
}

std::vector<double> distances(std::span<const int32_t> labels, const Draws& draws, Loss loss,
                              int n_threads, const Poll& poll) {
  require_draws(draws);
  require(std::ssize(labels) == draws.n_rows(), "labels must have one label for each of the ",
          draws.n_rows(), " rows of draws, got ", labels.size());
  require(std::ranges::min(labels) >= 0 && std::ranges::max(labels) < draws.n_rows(),
          "labels must be between 0 and the number of rows less one: renumber them");
  const Groups groups = draws.groups();
  const Lists<Piece> clusters = cut_groups(labels, groups);
  const LossTerms f(loss, draws.n_rows(), 1);

  std::vector<double> result(draws.size());
  const int64_t n_shares = std::clamp<int64_t>(n_threads, 1, draws.size());
  const auto measure_share = [&](int64_t share, int, const Poll& thread_poll) {
    const auto measure = [&](int64_t index, std::span<const int32_t> draw) {
      if (index % n_shares != share) return;
      result[index] = f.to_loss(distance(clusters, draw, draws.n_clusters(index), f));
    };
    draws.replay(groups, measure, thread_poll);
  };
  run_long_tasks(n_shares, n_threads, poll, measure_share);
  return result;
}

}  // namespace stickmix

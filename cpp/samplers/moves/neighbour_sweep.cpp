#include "samplers/moves/neighbour_sweep.hpp"

#include <set>

#include "math/special.hpp"
#include "samplers/moves/impute.hpp"
#include "samplers/moves/tally.hpp"

namespace stickmix {
namespace {

constexpr int64_t kStreamRows = 8192;  // rows that are sorted together and share a stream
constexpr double kUnit = 1024;         // a row's part in the sum of its best component
// Neighbours compete for this share of the smaller one's rows.
constexpr double kLeastOverlap = 0.003;

class NeighbourWorker {
 public:
  NeighbourWorker(State& state, const Neighbours& neighbours, const Vector& log_weights)
      : state_(state),
        component_(state.component),
        neighbours_(neighbours),
        log_weights_(log_weights),
        buffer_(block_buffer(state.rows->n_columns())) {}

  void run(int64_t first, BlockSample left_out, Random random) {
    const int64_t count = std::min(kStreamRows, state_.rows->n_rows() - first);
    const std::span<int32_t> labels = state_.labels();
    const auto none = static_cast<int32_t>(neighbours_.size());
    places_.assign(count, none);
    for (int64_t at = 0; at < count; at += kBlock) {
      const int64_t index = (first + at) / kBlock, size = std::min<int64_t>(kBlock, count - at);
      if (left_out.holds(index)) continue;
      impute_block(*component_, state_.parameters, *state_.rows, index, &labels[first + at],
                   random);
      std::copy_n(&labels[first + at], size, &places_[at]);
      n_visited += size;
    }
    groups_.sort(places_, none + 1, first);

    std::ranges::fill(places_, none);
    for_each_scored([&](int own, std::span<const int32_t> rows) {
      int32_t chosen[kBlock];
      scores_.draw(component_->kernels(), static_cast<int>(rows.size()), random, chosen);
      for (int i = 0; i < std::ssize(rows); i++) {
        if (chosen[i] == 0) continue;
        places_[rows[i] - first] = neighbours_[own][chosen[i]];
        totals_[rows[i] - first] = {scores_.highest(i), sum_of_weights(i)};
      }
    });
    groups_.sort(places_, none + 1, first);

    for_each_scored([&](int offered, std::span<const int32_t> rows) {
      scores_.exponentiate(component_->kernels(), static_cast<int>(rows.size()));
      for (int i = 0; i < std::ssize(rows); i++) {
        const auto [highest, sum] = totals_[rows[i] - first];
        const double scale =
            highest == scores_.highest(i) ? 1 : std::exp(highest - scores_.highest(i));
        if (!(random.uniform() * sum_of_weights(i) < scale * sum)) continue;
        labels[rows[i]] = offered;
        n_moved++;
      }
    });
  }

  int64_t n_moved = 0, n_visited = 0;

 private:
  // Scores each group's rows among its neighbours, and calls action(component, a block of them).
  template <class Action>
  void for_each_scored(Action action) {
    for (int k = 0; k < std::ssize(neighbours_); k++) {
      const std::vector<int32_t>& options = neighbours_[k];
      if (options.empty()) continue;
      scores_.resize(static_cast<int>(options.size()));
      for_each_gathered(*state_.rows, groups_[k], buffer_, [&](Block rows, auto indices) {
        for (int option = 0; const int32_t other : options)
          component_->log_density(state_.parameters[other], rows,
                                  scores_.reset(option++, rows.count, log_weights_[other]));
        action(k, indices);
      });
    }
  }

  double sum_of_weights(int row) const {
    double sum = 0;
    for (int option = 0; option < scores_.options(); option++) sum += scores_.weights(option)[row];
    return sum;
  }

  State& state_;
  Owned<Component> component_;
  const Neighbours& neighbours_;
  const Vector& log_weights_;
  Buffer buffer_;
  ScoreTable scores_;
  RowsByCluster groups_;
  std::vector<int32_t> places_;  // where each row of the piece is to be scored next
  // For a row that is offered a move: Z, as e^first × second.
  std::vector<std::pair<double, double>> totals_{kStreamRows};
};

}  // namespace

Overlaps::Overlaps(std::vector<int32_t> components, int n_components)
    : components_(std::move(components)),
      places_(n_components, -1),
      sums_(components_.size() * components_.size()) {
  for (int place = 0; const int32_t k : components_) places_[k] = place++;
}

void Overlaps::add(ScoreTable& scores, std::span<const int32_t> options, int count) {
  double highest[kBlock];
  std::fill_n(highest, kBlock, -1e308);
  for (int option = 0; option < scores.options(); option++) {
    if (places_[options[option]] < 0) continue;
    const double* logs = scores.logs(option);
    for (int i = 0; i < count; i++) highest[i] = logs[i] > highest[i] ? logs[i] : highest[i];
  }
  int32_t best[kBlock] = {};
  rivals_.resize(std::max<size_t>(rivals_.size(), scores.options() * kBlock + 1));
  size_t n_rivals = 0;
  for (int option = 0; option < scores.options(); option++) {
    if (places_[options[option]] < 0) continue;
    const double* logs = scores.logs(option);
    for (int i = 0; i < count; i++) {
      rivals_[n_rivals] = option * kBlock + i;
      n_rivals += logs[i] > highest[i] - 8;
    }
  }
  const auto for_each_rival = [&](auto action) {
    for (const int32_t rival : std::span(rivals_).first(n_rivals)) {
      const int option = rival / kBlock, i = rival % kBlock;
      action(i, places_[options[option]], scores.logs(option)[i] - highest[i]);
    }
  };
  for_each_rival([&](int i, int32_t place, double gap) { best[i] = gap == 0 ? place : best[i]; });
  for_each_rival([&](int i, int32_t place, double gap) {
    // (1 + x / 8)⁸ is near enough to e^x, and ends at x = −8.
    sums_[best[i] * components_.size() + place] +=
        static_cast<int64_t>(kUnit * square(square(square(1 + gap / 8))));
  });
}

void Overlaps::add(const Overlaps& other) {
  for (size_t j = 0; j < sums_.size(); j++) sums_[j] += other.sums_[j];
}

Neighbours Overlaps::neighbours() const {
  const size_t count = components_.size();
  const auto sum = [&](size_t a, size_t b) { return static_cast<double>(sums_[a * count + b]); };
  std::set<std::pair<size_t, size_t>> pairs;
  for (size_t a = 0; a < count; a++)
    for (size_t b = 0; b < count; b++)
      if (sum(a, b) > 0 && b != a &&
          sum(a, b) + sum(b, a) > kLeastOverlap * std::min(sum(a, a), sum(b, b)))
        pairs.insert({{a, b}, {b, a}});
  Neighbours lists(places_.size());
  for (const auto& [a, b] : pairs) {
    std::vector<int32_t>& own = lists[components_[a]];
    if (own.empty()) own.push_back(components_[a]);
    own.push_back(components_[b]);
  }
  return lists;
}

void sweep_neighbours(State& state, const Neighbours& neighbours, const Vector& log_weights,
                      BlockSample left_out, uint64_t key, const Poll& poll) {
  std::vector<std::optional<NeighbourWorker>> workers(state.n_threads);
  const auto task = [&](int64_t piece, int thread) {
    std::optional<NeighbourWorker>& worker = workers[thread];
    if (!worker) worker.emplace(state, neighbours, log_weights);
    worker->run(piece * kStreamRows, left_out, Random({key, static_cast<uint64_t>(piece)}));
  };
  parallel_for((state.rows->n_rows() + kStreamRows - 1) / kStreamRows, state.n_threads, task, poll);
  for (const auto& worker : workers)
    if (worker) state.acceptances.add(Acceptances::kSweep, worker->n_moved, worker->n_visited);
}

}  // namespace stickmix

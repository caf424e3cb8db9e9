#include "samplers/moves/split_merge.hpp"

namespace stickmix {
namespace {

// The log posterior with two clusters apart, less that with them merged among n_merged clusters.
double log_split_gain(const Model& model, const double* first, const double* second,
                      const double* merged, int n_merged) {
  const auto term = [&](const double* statistics) {
    return model.component->log_marginal(statistics) +
           model.mixing->log_cluster_factor(statistics[0]);
  };
  return std::log(model.mixing->new_weight(n_merged)) + term(first) + term(second) - term(merged);
}

class SplitOrMerge {
 public:
  SplitOrMerge(Model& model, SplittableRows& rows, Random& random)
      : model_(model), rows_(rows), random_(random) {
    double n_rows = 0;
    for (int k = 0; k < model.n_clusters(); k++) n_rows += model.size(k);
    affordable_ = std::max(n_rows / 10, 400.0);
  }

  void propose() {
    const auto pair = rows_.pick_pair(random_);
    if (!pair) return;
    const auto [first, second] = *pair;
    // Costly proposals are tried less often. A split and its reverse cover the same rows, so the
    // chance cancels, and the expected work is a small part of a sweep for any number of clusters.
    const double size = model_.size(first) + (first == second ? 0 : model_.size(second));
    if (random_.uniform() > square(affordable_ / size)) return;
    if (first == second)
      model_.acceptances.add(Acceptances::kSplit, split(first), 1);
    else
      model_.acceptances.add(Acceptances::kMerge, merge(first, second), 1);
  }

 private:
  bool split(int cluster) {
    const int spare = model_.n_clusters();
    const Halves& halves = rows_.allocate({cluster, cluster, spare}, random_);
    const double gain = log_split_gain(model_, halves.statistics[0], halves.statistics[1],
                                       model_.statistics[cluster], spare);
    if (!(gain - halves.log_probability > -random_.exponential())) {
      rows_.relabel(spare, cluster);
      return false;
    }
    model_.resize(spare + 1);
    model_.statistics.set(cluster, halves.statistics[0]);
    model_.statistics.set(spare, halves.statistics[1]);
    return true;
  }

  bool merge(int first, int second) {
    Table& statistics = model_.statistics;
    merged_.resize(statistics.width());
    for (int j = 0; j < statistics.width(); j++)
      merged_[j] = statistics[first][j] + statistics[second][j];
    const int last = model_.n_clusters() - 1;
    // The reverse split needs at least this log probability, so most merges fail unseen by any row.
    const double needed =
        log_split_gain(model_, statistics[first], statistics[second], merged_.data(), last) -
        random_.exponential();
    if (!(needed < 0)) return false;
    if (!(rows_.allocate({first, second, 0, needed}, random_).log_probability > needed))
      return false;
    statistics.set(first, merged_.data());
    rows_.relabel(second, first);
    if (second != last) {
      statistics.set(second, statistics[last]);
      rows_.relabel(last, second);
    }
    model_.resize(last);
    return true;
  }

  Model& model_;
  SplittableRows& rows_;
  Random& random_;
  double affordable_;
  Vector merged_;
};

class LocalRows : public SplittableRows {
 public:
  LocalRows(State& state, Allocation& allocation, Pairs pairs, int n_proposals, const Poll& poll)
      : state_(state),
        allocation_(allocation),
        pairs_(pairs),
        n_proposals_(n_proposals),
        poll_(poll) {}

  std::optional<std::pair<int, int>> pick_pair(Random& random) override {
    if (state_.rows->n_rows() < 2) return std::nullopt;
    if (pairs_ == Pairs::kNear && !near_) near_.emplace(*state_.rows, random);
    anchors_ = near_ ? (*near_)(random) : uniform_anchors(*state_.rows, random);
    const int first = state_.labels()[anchors_[0]], second = state_.labels()[anchors_[1]];
    const double size = state_.size(first) + (first == second ? 0 : state_.size(second));
    if (near_ && random.uniform() > chance_of_near_pair(size)) return std::nullopt;
    return std::pair(first, second);
  }

  const Halves& allocate(const Proposal& proposal, Random& random) override {
    return allocation_.lead(state_, proposal, anchors_, random, poll_);
  }

  void relabel(int from, int to) override {
    for (int32_t& label : state_.labels()) label = label == from ? to : label;
  }

 private:
  // Near pairs are seldom refused unseen, so they are thinned: small clusters are always tried, and
  // large ones about as often as by uniform pairs. A split and its reverse have the same size.
  double chance_of_near_pair(double size) const {
    const double share = size / static_cast<double>(state_.rows->n_rows());
    return std::max({30 / size, 0.6 * share, 1.5 / n_proposals_});
  }

  State& state_;
  Allocation& allocation_;
  Pairs pairs_;
  int n_proposals_;
  const Poll& poll_;
  std::optional<NearAnchors> near_;
  Anchors anchors_{};
};

}  // namespace

void split_or_merge(Model& model, SplittableRows& rows, int n_proposals, Random& random) {
  SplitOrMerge move(model, rows, random);
  for (int count = 0; count < n_proposals; count++) move.propose();
}

Move split_merge(int n_proposals, Pairs pairs) {
  require(n_proposals >= 1, "n_proposals must be at least 1, got ", n_proposals);
  return [n_proposals, pairs, allocation = Allocation()](State& state, Random& random,
                                                         const Poll& poll) mutable {
    LocalRows rows(state, allocation, pairs, n_proposals, poll);
    split_or_merge(state, rows, n_proposals, random);
  };
}

}  // namespace stickmix

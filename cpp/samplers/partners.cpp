#include "samplers/partners.hpp"

#include <numeric>

#include "samplers/moves/shortlist.hpp"
#include "samplers/moves/tally.hpp"

namespace stickmix {
namespace {

constexpr int kProbes = 8, kNeighbours = 5;

class Partners {
 public:
  explicit Partners(const State& state)
      : state_(state),
        count_(state.n_clusters()),
        predictives_(state.component->widths().predictive, count_),
        buffer_(block_buffer(state.rows->n_columns())),
        near_(count_) {}

  std::vector<std::set<int>> find(const Poll& poll) {
    std::vector<int32_t> all(count_);
    std::iota(all.begin(), all.end(), 0);
    if (count_ <= 3 * kNeighbours) return {all.size(), {all.begin(), all.end()}};
    groups_.sort(state_.labels(), count_);
    for (const int k : all)
      state_.component->prepare_predictive(state_.statistics[k], predictives_[k]);
    if (const GaussianCells* cells = state_.component->gaussian())
      envelopes_ = Envelopes::if_worthwhile(
          count_, [&](int k) { return cells->predictive_envelope(predictives_[k]); }, kProbes);
    for (int first = 0; first < count_;) {
      if (poll) poll();
      std::vector<int32_t> probes;
      int end = first;
      for (; end < count_ && probes.size() + kProbes <= kBlock; end++) {
        const size_t size = groups_[end].size(), some = std::min<size_t>(size, kProbes);
        for (size_t i = 0; i < some; i++) probes.push_back(groups_[end][i * size / some]);
      }
      for_each_gathered(*state_.rows, probes, buffer_, [&](Block rows, auto) {
        const NoiseIndicators* noise = state_.component->noise();
        const uint64_t telling = rows.all_rows() & ~(noise ? noise->noise_rows(rows) : 0);
        rank(rows, probes, first, end,
             envelopes_ && telling ? within_reach(rows, telling, probes) : all);
      });
      first = end;
    }
    return std::move(near_);
  }

 private:
  std::vector<int32_t> within_reach(Block rows, uint64_t chosen, std::span<const int32_t> probes) {
    std::set<int32_t> found;
    for_each_bit(chosen, [&](int i) {
      alignas(64) double own[kWidest] = {};
      const int label = state_.labels()[probes[i]];
      state_.component->log_predictive(predictives_[label], rows.part(i, 1), {}, own);
      shortlist_.measure(*envelopes_, rows, i);
      for (const int32_t k : shortlist_.of_row(*envelopes_, own[0], std::log(count_)))
        found.insert(k);
    });
    return {found.begin(), found.end()};
  }

  // The probes are those of the clusters from `first` to `end`.
  void rank(Block rows, std::span<const int32_t> probes, int first, int end,
            const std::vector<int32_t>& options) {
    std::vector<std::vector<std::pair<double, int>>> misfits(end - first);
    for (const int32_t k : options) {
      alignas(64) double logs[kBlock] = {};
      state_.component->log_predictive(predictives_[k], rows, {}, logs);
      const double log_size = std::log(state_.size(k));
      for (auto& own : misfits) own.emplace_back(0, k);
      for (int i = 0; i < rows.count; i++)
        misfits[state_.labels()[probes[i]] - first].back().first -=
            std::fmax(logs[i], -1e300) + log_size;
    }
    const auto n_near = std::min<int64_t>(kNeighbours + 1, std::ssize(options));
    for (int a = first; a < end; a++) {
      auto& own = misfits[a - first];
      std::ranges::partial_sort(own, own.begin() + n_near);
      for (const auto& [misfit, b] : std::span(own).first(n_near)) {
        near_[a].insert(b);
        near_[b].insert(a);
      }
    }
  }

  const State& state_;
  int count_;
  RowsByCluster groups_;
  Table predictives_;
  Buffer buffer_;
  std::optional<Envelopes> envelopes_;
  Shortlist shortlist_;
  std::vector<std::set<int>> near_;
};

}  // namespace

std::vector<std::set<int>> merge_partners(const State& state, const Poll& poll) {
  return Partners(state).find(poll);
}

}  // namespace stickmix

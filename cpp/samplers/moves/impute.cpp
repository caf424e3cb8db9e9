#include "samplers/moves/impute.hpp"

#include "samplers/moves/score_table.hpp"

namespace stickmix {
namespace {

class Imputation {
 public:
  explicit Imputation(double share) : share_(share) {}

  void operator()(State& state, Random& random, const Poll& poll) {
    if (state.rows->complete()) return;
    scores_.resize(state.n_clusters());
    for (int k = 0; k < state.n_clusters(); k++)
      scores_.prior(k) = state.size(k) + state.mixing->size_offset();
    for (int64_t index = 0; index < state.rows->n_blocks(); index++) {
      if (poll) poll();
      const Block block = state.rows->block(index);
      if (!block.missing) continue;
      int32_t* labels = &state.labels()[index * kBlock];
      if (share_ == 1 || random.uniform() < share_) reseat(state, block, labels, random);
      impute_block(*state.component, state.parameters, *state.rows, index, labels, random);
    }
  }

 private:
  void reseat(State& state, Block block, int32_t* labels, Random& random) {
    for (int k = 0; k < state.n_clusters(); k++)
      state.component->log_density(state.parameters[k], block, scores_.reset(k, block.count));
    scores_.exponentiate(state.component->kernels(), block.count);
    const auto change = [&](int cluster, double step) {
      scores_.prior(cluster) += step;
      state.statistics[cluster][0] += step;
    };
    for_each_bit(block.incomplete_rows(state.rows->n_columns()), [&](int i) {
      if (state.size(labels[i]) == 1) return;
      const int before = labels[i];
      change(before, -1);
      labels[i] = scores_.draw_row(i, random);
      change(labels[i], 1);
      state.acceptances.add(Acceptances::kImputation, labels[i] != before, 1);
    });
  }

  double share_;
  ScoreTable scores_;
};

}  // namespace

void impute_block(const Component& component, const Table& parameters, Rows& rows, int64_t index,
                  const int32_t* labels, Random& random) {
  const Block block = rows.block(index);
  for (uint64_t waiting = block.incomplete_rows(rows.n_columns()); waiting;) {
    const int32_t cluster = labels[std::countr_zero(waiting)];
    uint64_t chosen = 0;
    for_each_bit(waiting,
                 [&](int i) { chosen |= static_cast<uint64_t>(labels[i] == cluster) << i; });
    component.impute(parameters[cluster], block, chosen, &random, rows.writable_block(index));
    waiting &= ~chosen;
  }
}

Move imputation(double share) { return Imputation(share); }

}  // namespace stickmix

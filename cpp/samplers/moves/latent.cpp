#include "samplers/moves/latent.hpp"

#include "samplers/moves/tally.hpp"

namespace stickmix {
namespace {

constexpr int64_t kPiece = 4096;  // rows that share a stream, few enough to stay in the cache

// Gathers a piece's rows by cluster, so that each block has one set of parameters.
class Worker {
 public:
  Worker(State& state, const Component& component)
      : state_(state),
        component_(component),
        d_(component.n_columns()),
        cells_(block_buffer(d_)),
        missing_(d_),
        latent_(d_) {}

  void run(int64_t first, Random random) {
    const Rows& rows = *state_.rows;
    const int64_t count = std::min(kPiece, rows.n_rows() - first);
    uint64_t has_latent[kPiece / kBlock] = {};
    for (int64_t index = 0; index * kBlock < count; index++)
      for (int j = 0; j < d_; j++)
        has_latent[index] |= rows.block(first / kBlock + index).latent[j];
    groups_.sort(state_.labels().subspan(first, count), state_.n_clusters(), first);
    for (int k = 0; k < state_.n_clusters(); k++) {
      int32_t chosen[kBlock];
      size_t size = 0;
      for (const int32_t row : groups_[k]) {
        chosen[size] = row;
        size += has_latent[(row - first) / kBlock] >> row % kBlock & 1;
        if (size == kBlock) redraw(k, {chosen, std::exchange(size, 0)}, random);
      }
      if (size > 0) redraw(k, {chosen, size}, random);
    }
  }

 private:
  void redraw(int cluster, std::span<const int32_t> indices, Random& random) {
    Rows& rows = *state_.rows;
    const Block block = rows.gather(indices, {cells_.data(), missing_.data(), latent_.data()});
    component_.redraw(state_.parameters[cluster], {state_.observed.get(), indices, {}}, block,
                      random, cells_.data());
    for (int j = 0; j < d_; j++)
      for_each_bit(missing_[j] | latent_[j], [&](int i) { rows(indices[i], j) = block(i, j); });
  }

  State& state_;
  const Component& component_;
  int d_;
  Buffer cells_;
  std::vector<uint64_t> missing_, latent_;
  RowsByCluster groups_;
};

}  // namespace

void redraw_latent(State& state, uint64_t key, const Poll& poll) {
  if (state.rows->n_latent() == 0) return;
  const int64_t n_pieces = (state.rows->n_rows() + kPiece - 1) / kPiece;
  // Thread 0 is the caller's, and has the state's own component.
  std::vector<Owned<Component>> clones;
  while (std::ssize(clones) + 1 < std::min<int64_t>(state.n_threads, n_pieces))
    clones.push_back(state.component);
  std::vector<std::optional<Worker>> workers(clones.size() + 1);
  const auto task = [&](int64_t piece, int thread) {
    std::optional<Worker>& worker = workers[thread];
    if (!worker) worker.emplace(state, thread == 0 ? *state.component : *clones[thread - 1]);
    worker->run(piece * kPiece, Random({key, static_cast<uint64_t>(piece)}));
  };
  parallel_for(n_pieces, state.n_threads, task, poll);
}

Move latent_update() {
  return [](State& state, Random& random, const Poll& poll) {
    if (state.component->has_latent()) redraw_latent(state, random.key(), poll);
  };
}

}  // namespace stickmix

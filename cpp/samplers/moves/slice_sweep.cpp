#include "samplers/moves/slice_sweep.hpp"

#include "samplers/moves/impute.hpp"
#include "samplers/moves/latent.hpp"
#include "samplers/moves/neighbour_sweep.hpp"
#include "samplers/moves/shortlist.hpp"

namespace stickmix {
namespace {

constexpr int64_t kBlocksPerTask = 16;
enum Stream : uint64_t {
  kEmptyWeights,
  kEmptyParameters,
  kSlices,
  kChoices,
  kOldLabels,
  kLatent,
  kNeighbours
};

class ShardSweep {
 public:
  ShardSweep(State& state, const SlicePlan& plan, uint64_t shard, const Poll& poll)
      : state_(state),
        plan_(plan),
        shard_(shard),
        poll_(poll),
        dust_(plan.empty.dust()),
        weights_(plan.weights) {}

  std::vector<int32_t> run() {
    Random random = stream(kNeighbours, 0);
    choose_blocks(random);
    add_empty_components(lowest_slice());
    log_priors_.reserve(weights_.size());
    for (const double weight : weights_) log_priors_.push_back(std::log(std::max(weight, 1.0)));
    if (state_.n_clusters() >= Envelopes::kFewestClusters) find_envelopes();
    std::vector<int32_t> heavy;
    for (int k = 0; blocks_.stride > 1 && k < state_.n_clusters(); k++)
      if (weights_[k] > 1) heavy.push_back(k);
    const int n_compared = blocks_.stride > 1 ? state_.n_clusters() : 0;
    std::vector<std::optional<Worker>> workers(state_.n_threads);
    for_each_task([&](int64_t task, int thread) {
      if (!workers[thread])
        workers[thread].emplace(*state_.component, n_tasks() == 1, Overlaps(heavy, n_compared));
      relabel(task, *workers[thread]);
    });
    Overlaps* overlaps = nullptr;
    for (auto& worker : workers) {
      if (!worker) continue;
      state_.acceptances.add(Acceptances::kSweep, worker->n_moved, worker->n_visited);
      if (overlaps)
        overlaps->add(worker->overlaps);
      else
        overlaps = &worker->overlaps;
    }
    if (overlaps && blocks_.stride > 1)
      sweep_neighbours(state_, overlaps->neighbours(), log_priors_, blocks_, random.key(), poll_);
    return keep_occupied();
  }

 private:
  struct Worker {
    // A component has scratch space, so threads need copies. On few rows one would be felt.
    Worker(Component& original, bool is_alone, Overlaps none)
        : component(is_alone ? &original : &*copy.emplace(original)), overlaps(std::move(none)) {}

    std::optional<Owned<Component>> copy;
    Component* component;
    ScoreTable scores;
    Overlaps overlaps;
    std::optional<Shortlist> shortlist;
    std::vector<int32_t> options;
    int64_t n_moved = 0, n_visited = 0;
  };

  void choose_blocks(Random& random) {
    if (!plan_.stride) return;
    const auto count_heavy = [](const Vector& weights) {
      return static_cast<int>(std::ranges::count_if(weights, [](double g) { return g > 1; }));
    };
    const Vector empty = plan_.empty.above(1, Random({plan_.key, kEmptyWeights}));
    blocks_.stride = plan_.stride(count_heavy(weights_) + count_heavy(empty));
    blocks_.phase = random.below(blocks_.stride);
  }

  int64_t n_tasks() const {
    return (state_.rows->n_blocks() + kBlocksPerTask - 1) / kBlocksPerTask;
  }
  void for_each_task(const std::function<void(int64_t, int)>& task) const {
    parallel_for(n_tasks(), state_.n_threads, task, poll_);
  }
  Random stream(Stream kind, uint64_t task) const {
    return Random({plan_.key, kind, shard_, task});
  }

  // Calls action(block index, its rows' slices, the lowest of them). Each pass draws the same ones.
  template <class Action>
  void for_each_block(int64_t task, Action action) const {
    Random random = stream(kSlices, task);
    const int64_t end = std::min(state_.rows->n_blocks(), (task + 1) * kBlocksPerTask);
    for (int64_t index = task * kBlocksPerTask; index < end; index++) {
      if (!blocks_.holds(index)) continue;
      const int32_t* labels = &state_.labels()[index * kBlock];
      const int count = state_.rows->block(index).count;
      double slices[kBlock], lowest = 1;
      for (int i = 0; i < count; i++) {
        const double weight = weights_[labels[i]], slice = random.uniform() * std::min(weight, 1.0);
        slices[i] = weight > dust_ ? std::max(slice, dust_) : 1;
        lowest = std::min(lowest, slices[i]);
      }
      action(index, slices, lowest);
    }
  }

  double lowest_slice() const {
    if (plan_.empty.intensity == 0) return 0;  // the empty components are all listed
    Vector lowest(n_tasks(), 1.0);
    for_each_task([&](int64_t task, int /*thread*/) {
      for_each_block(task, [&](int64_t, const double*, double low) {
        lowest[task] = std::min(lowest[task], low);
      });
    });
    return std::ranges::min(lowest);
  }

  void add_empty_components(double lowest) {
    const Vector empty = plan_.empty.above(lowest, Random({plan_.key, kEmptyWeights}));
    weights_.insert(weights_.end(), empty.begin(), empty.end());
    state_.statistics.resize(0);
    state_.resize(static_cast<int>(weights_.size()));
    Random random({plan_.key, kEmptyParameters});
    for (auto k = static_cast<int>(plan_.weights.size()); k < state_.n_clusters(); k++) {
      if (poll_) poll_();
      state_.component->draw(state_.statistics[k], random, state_.parameters[k]);
    }
  }

  // A slice may keep a row from a light component, so only a heavy one can rule others out.
  void find_envelopes() {
    envelopes_ = Envelopes::for_blocks(*state_.component, state_.parameters, state_.n_clusters());
    if (!envelopes_) return;
    double total = 0;
    for (const double weight : weights_) {
      sure_log_priors_.push_back(weight > 1 ? std::log(weight) : -INFINITY);
      total += std::max(weight, 1.0);
    }
    log_total_ = std::log(total);
  }

  // Says whether it could.
  bool list_few(Block block, double lowest, Worker& worker) const {
    if (!envelopes_) return false;
    const Component& component = *worker.component;
    if (block.incomplete_rows(component.n_columns())) return false;
    if (component.noise() && component.noise()->noise_rows(block)) return false;
    if (!worker.shortlist) worker.shortlist.emplace();
    for (const int32_t k :
         worker.shortlist->of_block(*envelopes_, block, *component.gaussian(), state_.parameters,
                                    sure_log_priors_, log_total_))
      if (weights_[k] > lowest) worker.options.push_back(k);
    return true;
  }

  void score(Block block, const double* slices, double lowest, Worker& worker) const {
    worker.options.clear();
    worker.options.reserve(state_.n_clusters());
    if (!list_few(block, lowest, worker))
      for (int k = 0; k < state_.n_clusters(); k++)
        if (weights_[k] > lowest) worker.options.push_back(k);
    worker.scores.resize(static_cast<int>(worker.options.size()));
    for (int option = 0; option < worker.scores.options(); option++) {
      const int k = worker.options[option];
      double* out = worker.scores.reset(option, block.count, log_priors_[k]);
      if (weights_[k] < 1)
        for (int i = 0; i < block.count; i++) out[i] = weights_[k] > slices[i] ? 0 : -INFINITY;
      worker.component->log_density(state_.parameters[k], block, out);
    }
  }

  void draw_old_labels(int64_t task, int count, Worker& worker, int32_t* labels) const {
    Random random = stream(kOldLabels, task);
    int32_t chosen[kBlock];
    worker.scores.draw(worker.component->kernels(), count, random, chosen);
    for (int i = 0; i < count; i++) labels[i] = worker.options[chosen[i]];
  }

  void relabel(int64_t task, Worker& worker) const {
    Random random = stream(kChoices, task);
    for_each_block(task, [&](int64_t index, const double* slices, double lowest) {
      const Block block = state_.rows->block(index);
      int32_t chosen[kBlock], *labels = &state_.labels()[index * kBlock];
      score(block, slices, lowest, worker);
      if (blocks_.stride > 1) worker.overlaps.add(worker.scores, worker.options, block.count);
      worker.scores.draw(worker.component->kernels(), block.count, random, chosen);
      const bool counted = !plan_.afresh || index == task * kBlocksPerTask;
      if (plan_.afresh && counted) draw_old_labels(task, block.count, worker, labels);
      int n_moved = 0;
      for (int i = 0; i < block.count; i++) {
        const int32_t label = weights_[labels[i]] > dust_ ? worker.options[chosen[i]] : labels[i];
        n_moved += std::exchange(labels[i], label) != label;
      }
      if (counted) {
        worker.n_moved += n_moved;
        worker.n_visited += block.count;
      }
      impute_block(*worker.component, state_.parameters, *state_.rows, index, labels, random);
    });
  }

  std::vector<int32_t> keep_occupied() {
    std::vector<char> occupied(state_.n_clusters());
    for (const int32_t label : state_.labels()) occupied[label] = 1;
    std::vector<int32_t> kept;
    kept.reserve(state_.n_clusters());
    for (int k = 0; k < state_.n_clusters(); k++) {
      if (!occupied[k]) continue;
      kept.push_back(k);
      state_.statistics[k][0] = 1;
    }
    // Empty components come last, and dropping those alone renames no label.
    state_.resize(kept.back() + 1);
    state_.compact();
    redraw_latent(state_, stream(kLatent, 0).key(), poll_);
    return kept;
  }

  State& state_;
  const SlicePlan& plan_;
  uint64_t shard_;
  const Poll& poll_;
  BlockSample blocks_;
  double dust_;
  Vector weights_, log_priors_, sure_log_priors_;
  double log_total_ = 0;
  std::optional<Envelopes> envelopes_;
};

}  // namespace

SlicePlan plan_slice_sweep(const Model& model, Random& random) {
  SlicePlan plan;
  plan.weights.reserve(model.n_clusters());
  for (int k = 0; k < model.n_clusters(); k++)
    plan.weights.push_back(random.gamma(model.size(k) + model.mixing->size_offset()));
  plan.empty = model.mixing->draw_empty_weights(model.n_clusters(), random);
  plan.key = random.key();
  return plan;
}

SlicePlan plan_seating(const Model& model, Random& random) {
  SlicePlan plan;
  for (int k = 0; k < model.n_clusters(); k++) plan.weights.push_back(model.size(k));
  plan.key = random.key();
  return plan;
}

std::vector<int32_t> sweep_shard(State& state, const SlicePlan& plan, uint64_t shard,
                                 const Poll& poll) {
  return ShardSweep(state, plan, shard, poll).run();
}

Move slice_sweep(std::function<int64_t(int)> stride) {
  return [stride = std::move(stride)](State& state, Random& random, const Poll& poll) {
    SlicePlan plan = plan_slice_sweep(state, random);
    plan.stride = stride;
    sweep_shard(state, plan, 0, poll);
  };
}

}  // namespace stickmix

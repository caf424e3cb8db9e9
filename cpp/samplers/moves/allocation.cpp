#include "samplers/moves/allocation.hpp"

#include "samplers/moves/tally.hpp"

namespace stickmix {

void Allocation::begin(const State& state, const Proposal& proposal) {
  if (buffer_.empty()) {
    buffer_ = half_buffer_ = block_buffer(state.rows->n_columns());
    halves_.statistics = Table(state.statistics.width(), 2);
    predictives_ = Table(state.component->widths().predictive, 2);
    scores_.resize(2);
  }
  std::ranges::fill(halves_.statistics.values(), 0.0);
  halves_.log_probability = 0;

  const std::span<const int32_t> labels = state.labels();
  const auto involved = [&](int32_t label) {
    return (label == proposal.first) | (label == proposal.second);
  };
  rows_.resize(labels.size());
  size_t count = 0;
  for (size_t row = 0; row < labels.size(); row++) {
    rows_[count] = static_cast<int32_t>(row);
    count += involved(labels[row]);
  }
  rows_.resize(count);
}

int32_t Allocation::take_anchor(const State& state, int cluster, Random& random) {
  int64_t place;
  do place = random.below(std::ssize(rows_));
  while (state.labels()[rows_[place]] != cluster);
  const int32_t row = std::exchange(rows_[place], rows_.back());
  rows_.pop_back();
  return row;
}

const Halves& Allocation::lead(State& state, const Proposal& proposal, Random& random,
                               const Poll& poll) {
  begin(state, proposal);
  const Anchors anchors = {take_anchor(state, proposal.first, random),
                           take_anchor(state, proposal.second, random)};
  deal_from(state, proposal, anchors, random, poll);
  return halves_;
}

const Halves& Allocation::lead(State& state, const Proposal& proposal, Anchors anchors,
                               Random& random, const Poll& poll) {
  begin(state, proposal);
  for (const int32_t anchor : anchors) rows_.erase(std::ranges::lower_bound(rows_, anchor));
  deal_from(state, proposal, anchors, random, poll);
  return halves_;
}

void Allocation::deal_from(State& state, const Proposal& proposal, Anchors anchors, Random& random,
                           const Poll& poll) {
  if (proposal.splits()) state.labels()[anchors[1]] = proposal.spare;
  for (int side = 0; side < 2; side++)
    state.component->add_rows(state.rows->gather({&anchors[side], 1}, buffer_),
                              halves_.statistics[side]);
  deal_all(state, proposal, random, poll);
}

const Halves& Allocation::follow(State& state, const Proposal& proposal, const Table& statistics,
                                 Random& random, const Poll& poll) {
  begin(state, proposal);
  halves_.statistics = statistics;
  deal_all(state, proposal, random, poll);
  return halves_;
}

// The last batch is a random half of the rows, the one before it half of the rest, and so on.
// Large batches are picked without a shuffle, so they stay nearly in the order of memory.
void Allocation::form_batches(Random& random) {
  batch_starts_.clear();
  size_t rest = rows_.size();
  while (rest > 256) {
    size_t kept = 0;
    for (size_t i = 0; i < rest; i++)
      if (random.uniform() < 0.5) std::swap(rows_[kept++], rows_[i]);
    batch_starts_.push_back(rest = kept);
  }
  random.shuffle(std::span(rows_).first(rest));
  while (rest > 0) batch_starts_.push_back(rest /= 2);
}

void Allocation::deal_all(State& state, const Proposal& proposal, Random& random,
                          const Poll& poll) {
  form_batches(random);
  while (!batch_starts_.empty() && halves_.log_probability >= proposal.give_up_below) {
    const size_t first = batch_starts_.back();
    batch_starts_.pop_back();
    const size_t last = batch_starts_.empty() ? rows_.size() : batch_starts_.back();
    for (int side = 0; side < 2; side++)
      state.component->prepare_predictive(halves_.statistics[side], predictives_[side]);
    const double offset = state.mixing->size_offset();
    log_priors_[1] =
        std::log((halves_.statistics[1][0] + offset) / (halves_.statistics[0][0] + offset));
    for_each_gathered(*state.rows, std::span(rows_).subspan(first, last - first), buffer_,
                      [&](Block rows, std::span<const int32_t> indices) {
                        if (poll) poll();
                        deal(state, proposal, rows, indices, random);
                      });
  }
}

void Allocation::deal(State& state, const Proposal& proposal, Block rows,
                      std::span<const int32_t> indices, Random& random) {
  const Component& component = *state.component;
  for (int side = 0; side < 2; side++)
    component.log_predictive(predictives_[side], rows, {},
                             scores_.reset(side, rows.count, log_priors_[side]));
  scores_.exponentiate(component.kernels(), rows.count);

  int32_t dealt[2][kBlock];
  size_t counts[2] = {};
  double totals = 1;  // each factor is between 1 and 2
  for (int i = 0; i < rows.count; i++) {
    int32_t& label = state.labels()[indices[i]];
    const double total = scores_.weights(0)[i] + scores_.weights(1)[i];
    const int side = proposal.splits() ? random.uniform() * total < scores_.weights(1)[i]
                                       : label == proposal.second;
    if (proposal.splits()) label = side ? proposal.spare : label;
    dealt[side][counts[side]++] = indices[i];
    halves_.log_probability += scores_.logs(side)[i] - scores_.highest(i);
    totals *= total;
  }
  halves_.log_probability -= std::log(totals);
  for (int side = 0; side < 2; side++)
    if (counts[side] > 0)
      component.add_rows(state.rows->gather({dealt[side], counts[side]}, half_buffer_),
                         halves_.statistics[side]);
}

}  // namespace stickmix

#include "partitions/descent.hpp"

#include <numeric>
#include <utility>

namespace stickmix {
namespace {

constexpr int kExploringCrowd = 12, kPolishingCrowd = 32;
constexpr int kExploringRounds = 2;
constexpr size_t kSeedsPerFamily = 16;
// One group in this many counts as doubtful, and at least kLeastDoubtful do.
constexpr int64_t kDoubtfulShare = 8, kLeastDoubtful = 32;
// A chain of moves is given up after this many that do not beat its best.
constexpr size_t kChainPatience = 12;
constexpr int64_t kPollInterval = 64;

std::vector<int32_t> all_groups(const Objective& objective) {
  std::vector<int32_t> groups(objective.histories.n_groups());
  std::iota(groups.begin(), groups.end(), 0);
  return groups;
}

class Descent {
 public:
  Descent(const Objective& objective, const Partition& start, int crowd, const Poll& poll)
      : state_(objective, start, crowd), poll_(poll), moves_(start.size()) {}

  Partition partition() const { return state_.partition(); }

  // Gives up to `most` lone groups a cluster, in the order given.
  void place(std::vector<int32_t> groups, size_t most = SIZE_MAX) {
    std::erase_if(groups, [&](int32_t group) { return state_.labels()[group] != kAlone; });
    sweep(std::span(groups).first(std::min(most, groups.size())));
  }

  // The labels if all groups made their best moves at once. That can overshoot, but it is much
  // quicker than moving them in turn.
  Partition leap(std::vector<int32_t> groups) {
    state_.sort(groups);
    Partition labels = state_.labels();
    for (const int32_t group : groups)
      if (const GroupMove move = best_move(group); move.gain > 0) labels[group] = move.to;
    return labels;
  }

  // Sweeps all groups, merges, and lets the doubtful groups settle. Returns whether that gained.
  bool round(std::vector<int32_t> groups) {
    state_.sort(groups);
    bool gained = sweep(groups);
    while (state_.merge(poll_)) gained = true;
    if (!gained) return false;
    groups.clear();
    for (const GroupMove& move : doubtful_moves()) groups.push_back(move.group);
    do state_.sort(groups);
    while (sweep(groups));
    return true;
  }

  // Groups may gain by going the same way together though each loses alone (Kernighan and Lin).
  // This follows a round that gained nothing, and returns whether it gained.
  bool move_chains() {
    std::vector<GroupMove> moves = doubtful_moves();
    const auto way = [](const GroupMove& move) { return std::pair(move.from, move.to); };
    std::ranges::stable_sort(moves, {}, way);
    bool gained = false;
    for (auto first = moves.begin(); first != moves.end();) {
      const auto last = std::ranges::upper_bound(first, moves.end(), way(*first), {}, way);
      if (last - first > 1 && first->from != kAlone) gained |= move_chain({first, last});
      first = last;
    }
    return gained;
  }

 private:
  GroupMove best_move(int32_t group) {
    if (n_visits_++ % kPollInterval == 0 && poll_) poll_();
    return moves_[group] = state_.best_move(group);
  }

  bool sweep(std::span<const int32_t> groups) {
    bool gained = false;
    for (const int32_t group : groups) {
      const GroupMove move = best_move(group);
      gained |= move.gain > 0;
      if (move.gain > 0) {
        state_.assign(group, move.to);
      } else if (move.from == kAlone) {
        state_.assign(group, kAlone);  // lists it, if there is room
      }
    }
    return gained;
  }

  // The moves last seen that were nearest to a tie, nearest first.
  std::vector<GroupMove> doubtful_moves() const {
    const int64_t count = std::max(kLeastDoubtful, std::ssize(moves_) / kDoubtfulShare);
    std::vector<GroupMove> doubtful(std::min(count, std::ssize(moves_)));
    const auto margin = [](const GroupMove& move) {
      return std::pair(std::abs(move.gain), move.group);
    };
    std::ranges::partial_sort_copy(moves_, doubtful, {}, margin, margin);
    return doubtful;
  }

  // Makes the moves in order, then takes back those after the best point.
  bool move_chain(std::span<const GroupMove> moves) {
    if (poll_) poll_();
    int32_t to = moves[0].to;
    int64_t gain = 0, most = 0;
    size_t n_made = 0, n_kept = 0;
    while (n_made < std::min(moves.size(), n_kept + kChainPatience)) {
      const int32_t group = moves[n_made++].group;
      gain += state_.move_to(group, to).gain;
      to = state_.assign(group, to);
      if (gain > most) most = gain, n_kept = n_made;
    }
    for (const GroupMove& move : moves.subspan(n_kept, n_made - n_kept))
      state_.assign(move.group, move.from);
    return n_kept > 0;
  }

  SearchState state_;
  const Poll& poll_;
  std::vector<GroupMove> moves_;
  int64_t n_visits_ = 0;
};

}  // namespace

Partition explore(const Objective& objective, const Partition& start, Random& random,
                  const Poll& poll) {
  std::vector<int32_t> groups = all_groups(objective);
  random.shuffle(std::span(groups));
  Descent seeded(objective, start, kExploringCrowd, poll);
  seeded.place(groups, kSeedsPerFamily * objective.histories.n_families());

  Descent descent(objective, seeded.leap(groups), kExploringCrowd, poll);
  descent.place(groups);
  for (int round = 0; round < kExploringRounds; round++)
    if (!descent.round(groups)) break;
  return descent.partition();
}

Partition polish(const Objective& objective, const Partition& start, const Poll& poll) {
  const std::vector<int32_t> groups = all_groups(objective);
  Descent descent(objective, start, kPolishingCrowd, poll);
  descent.place(groups);
  for (bool gained = true; gained;) gained = descent.round(groups) || descent.move_chains();
  return descent.partition();
}

}  // namespace stickmix

#include "partitions/consensus.hpp"

#include <algorithm>

namespace stickmix {
namespace {

constexpr int64_t kSampledDraws = 15;
constexpr int64_t kCandidates = 5;

// Boyer and Moore's majority vote.
struct Vote {
  int32_t leader = 0, lead = 0;

  void cast(int32_t choice) {
    leader = lead == 0 ? choice : leader;
    lead += leader == choice ? 1 : -1;
  }
};

struct Sampled {
  std::vector<int32_t> labels;
  int32_t n_clusters;
};

std::vector<Sampled> spread_sample(const Draws& draws, const Groups& groups, const Poll& poll) {
  const int64_t count = std::min(kSampledDraws, draws.size());
  std::vector<Sampled> sample;
  const auto keep = [&](int64_t draw, std::span<const int32_t> labels) {
    if (draw == (2 * std::ssize(sample) + 1) * draws.size() / (2 * count))
      sample.push_back({{labels.begin(), labels.end()}, draws.n_clusters(draw)});
  };
  draws.replay(groups, keep, poll);
  return sample;
}

// How often a group is apart from most of its cluster in `centre`.
int64_t count_strays(const Sampled& centre, std::span<const Sampled> sample) {
  int64_t strays = 0;
  for (const Sampled& draw : sample) {
    const auto homes = majority_map(centre.labels, centre.n_clusters, draw.labels);
    for (size_t group = 0; group < draw.labels.size(); group++)
      strays += homes[centre.labels[group]] != draw.labels[group];
    strays += centre.n_clusters;
  }
  return strays;
}

const Sampled& most_central(std::span<const Sampled> sample) {
  const int64_t count = std::min(kCandidates, std::ssize(sample));
  const auto candidate = [&](int64_t index) -> const Sampled& {
    return sample[(index + 1) * std::ssize(sample) / count - 1];
  };
  std::vector<int64_t> strays(count);
  for (int64_t index = 0; index < count; index++)
    strays[index] = count_strays(candidate(index), sample);
  return candidate(std::ranges::min_element(strays) - strays.begin());
}

}  // namespace

int32_t compact_labels(std::span<int32_t> labels, int32_t bound) {
  std::vector<int32_t> numbers(bound, -1);
  int32_t count = 0;
  for (int32_t& label : labels) {
    if (numbers[label] < 0) numbers[label] = count++;
    label = numbers[label];
  }
  return count;
}

std::vector<int32_t> majority_map(std::span<const int32_t> from, int32_t n_from,
                                  std::span<const int32_t> to) {
  std::vector<Vote> votes(n_from);
  for (size_t i = 0; i < from.size(); i++) votes[from[i]].cast(to[i]);
  std::vector<int32_t> leaders(n_from);
  std::ranges::transform(votes, leaders.begin(), &Vote::leader);
  return leaders;
}

// Starts from a central draw. Each sampled draw votes to keep a group where it is, if the group is
// with its cluster there, and otherwise to move it to the cluster that it is with.
std::vector<int32_t> consensus(const Draws& draws, const Groups& groups, const Poll& poll) {
  const std::vector<Sampled> sample = spread_sample(draws, groups, poll);
  const Sampled& centre = most_central(sample);
  std::vector<Vote> votes(groups.count());
  for (const Sampled& draw : sample) {
    const auto homes = majority_map(centre.labels, centre.n_clusters, draw.labels);
    const auto owners = majority_map(draw.labels, draw.n_clusters, centre.labels);
    for (int32_t group = 0; group < groups.count(); group++) {
      const int32_t own = centre.labels[group], label = draw.labels[group];
      votes[group].cast(homes[own] == label ? own : owners[label]);
    }
  }
  std::vector<int32_t> labels(groups.count());
  std::ranges::transform(votes, labels.begin(), &Vote::leader);
  compact_labels(labels, centre.n_clusters);
  return labels;
}

}  // namespace stickmix

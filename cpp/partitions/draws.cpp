#include "partitions/draws.hpp"

#include <algorithm>
#include <limits>
#include <numeric>
#include <unordered_map>

#include "support/errors.hpp"

namespace stickmix {
namespace {

constexpr int64_t kMostRows = std::numeric_limits<int32_t>::max();
constexpr int64_t kVotesPerCluster = 32;

uint8_t* put_varint(uint8_t* to, uint32_t value) {
  for (; value >= 128; value >>= 7) *to++ = value | 128;
  *to++ = value;
  return to;
}

int32_t take_varint(const uint8_t*& from) {
  uint32_t value = 0;
  for (int shift = 0;; shift += 7) {
    const uint32_t byte = *from++;
    value |= (byte & 127) << shift;
    if (byte < 128) return static_cast<int32_t>(value);
  }
}

// Each cluster's successor, then each moved row's distance from the last one and its new label.
std::vector<uint8_t> encode(std::span<const int32_t> successors, std::span<const int32_t> moved,
                            std::span<const int32_t> labels) {
  std::vector<uint8_t> bytes(5 * (successors.size() + 2 * moved.size()));
  uint8_t* end = bytes.data();
  for (const int32_t successor : successors) end = put_varint(end, successor);
  int32_t last_row = 0;
  for (const int32_t row : moved) {
    end = put_varint(put_varint(end, row - last_row), labels[row]);
    last_row = row;
  }
  return {bytes.data(), end};
}

}  // namespace

Draws::Draws(int64_t n_rows) {
  require(n_rows >= 1 && n_rows <= kMostRows, "draws must label between 1 and ", kMostRows,
          " rows, got ", n_rows);
  for (auto* values : {&latest_, &incoming_, &moved_, &group_of_row_}) values->resize(n_rows);
  group_sizes_ = {static_cast<int32_t>(n_rows)};
}

void Draws::append(std::span<const int32_t> labels) { store(renumber(labels)); }
void Draws::append(std::span<const int64_t> labels) { store(renumber(labels)); }

// Fills incoming_ with labels that count from 0 as they first appear, and returns how many.
template <class Label>
int32_t Draws::renumber(std::span<const Label> labels) {
  require(std::ssize(labels) == n_rows(), "each of the draws must have one label for each of the ",
          n_rows(), " rows, but draw ", size(), " has ", labels.size());
  Label least = labels[0], most = labels[0];
  for (const Label label : labels) least = std::min(least, label), most = std::max(most, label);

  int32_t count = 0;
  const uint64_t range = static_cast<uint64_t>(most) - static_cast<uint64_t>(least);
  if (range < 4 * labels.size() + 256) {
    numbers_.assign(range + 1, -1);
    std::ranges::transform(labels, incoming_.begin(), [&](Label label) {
      int32_t& number = numbers_[int64_t{label} - least];
      return number < 0 ? number = count++ : number;
    });
    return count;
  }
  std::unordered_map<Label, int32_t> numbers;
  std::ranges::transform(labels, incoming_.begin(), [&](Label label) {
    return numbers.try_emplace(label, numbers.size()).first->second;
  });
  return static_cast<int32_t>(numbers.size());
}

// Where most of each cluster's rows went, by Boyer and Moore's vote on a scattered sample. A wrong
// answer costs only space. A cluster that the sample misses gets -1.
std::vector<int32_t> Draws::vote_on_successors() const {
  const int64_t n_clusters = n_clusters_.empty() ? 1 : n_clusters_.back();
  const int64_t n_votes = std::min(n_rows(), kVotesPerCluster * n_clusters);
  std::vector<int32_t> successors(n_clusters, -1), leads(n_clusters);
  for (uint32_t vote = 0; vote < n_votes; vote++) {
    const uint32_t golden_fraction = vote * 0x9e3779b9U;
    const int64_t row = n_votes == n_rows() ? vote : golden_fraction * n_rows() >> 32;
    const int32_t cluster = latest_[row];
    if (leads[cluster] == 0) successors[cluster] = incoming_[row];
    leads[cluster] += successors[cluster] == incoming_[row] ? 1 : -1;
  }
  return successors;
}

void Draws::store(int32_t n_clusters) {
  std::vector<int32_t> successors = vote_on_successors();
  size_t n_moved = 0;
  for (int64_t row = 0, end = n_rows(); row < end; row++) {
    int32_t& successor = successors[latest_[row]];
    if (successor < 0) successor = incoming_[row];
    moved_[n_moved] = static_cast<int32_t>(row);
    n_moved += successor != incoming_[row];
  }
  const std::span moved(moved_.data(), n_moved);
  differences_.push_back(encode(successors, moved, incoming_));
  n_clusters_.push_back(n_clusters);
  split_groups(moved);
  std::swap(latest_, incoming_);
}

// Rows that left the same group for the same cluster form a new group.
void Draws::split_groups(std::span<const int32_t> moved_rows) {
  if (std::ssize(group_sizes_) - std::ssize(unused_groups_) == n_rows()) return;
  std::unordered_map<int64_t, int32_t> new_groups;
  std::vector<int32_t> emptied;
  for (const int32_t row : moved_rows) {
    const int32_t old_group = group_of_row_[row];
    const int64_t key = int64_t{old_group} << 32 | incoming_[row];
    auto found = new_groups.find(key);
    if (found == new_groups.end()) {
      if (group_sizes_[old_group] == 1) continue;
      if (unused_groups_.empty()) {
        unused_groups_.push_back(static_cast<int32_t>(group_sizes_.size()));
        group_sizes_.push_back(0);
      }
      found = new_groups.emplace(key, unused_groups_.back()).first;
      unused_groups_.pop_back();
    }
    group_of_row_[row] = found->second;
    group_sizes_[found->second]++;
    if (--group_sizes_[old_group] == 0) emptied.push_back(old_group);
  }
  unused_groups_.insert(unused_groups_.end(), emptied.begin(), emptied.end());
}

int64_t Draws::stored_bytes() const {
  return std::accumulate(differences_.begin(), differences_.end(), int64_t{0},
                         [](int64_t sum, const auto& bytes) { return sum + std::ssize(bytes); });
}

Groups Draws::groups() const {
  Groups groups{group_of_row_, {}};
  std::vector<int32_t> numbers(group_sizes_.size(), -1);
  for (int32_t& group : groups.of_row) {
    if (numbers[group] < 0) {
      numbers[group] = groups.count();
      groups.sizes.push_back(group_sizes_[group]);
    }
    group = numbers[group];
  }
  return groups;
}

void Draws::replay(const Groups& groups, const Visitor& visit, const Poll& poll) const {
  std::vector<int32_t> labels(groups.count()), successors;
  for (int64_t draw = 0; draw < size(); draw++) {
    if (poll) poll();
    const uint8_t* next = differences_[draw].data();
    const uint8_t* const end = next + differences_[draw].size();
    successors.resize(draw == 0 ? 1 : n_clusters_[draw - 1]);
    for (int32_t& successor : successors) successor = take_varint(next);
    for (int32_t& label : labels) label = successors[label];
    for (int32_t row = 0; next != end;) {
      row += take_varint(next);
      labels[groups.of_row[row]] = take_varint(next);
    }
    visit(draw, labels);
  }
}

std::vector<int32_t> Draws::labels(int64_t draw, const Poll& poll) const {
  require(draw >= 0 && draw < size(), "draw must be between 0 and ", size() - 1, ", got ", draw);
  const Groups all = groups();
  std::vector<int32_t> of_row = all.of_row;
  const auto keep = [&](int64_t index, std::span<const int32_t> of_group) {
    if (index != draw) return;
    for (int32_t& label : of_row) label = of_group[label];
  };
  replay(all, keep, poll);
  return of_row;
}

void require_draws(const Draws& draws) {
  require(draws.size() > 0, "draws is empty: give at least one draw");
}

}  // namespace stickmix

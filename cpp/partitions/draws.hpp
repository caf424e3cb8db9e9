// A sequence of partitions of the same rows, held compactly.
#pragma once

#include <cstdint>
#include <deque>
#include <functional>
#include <span>
#include <vector>

#include "support/parallel.hpp"

namespace stickmix {

// Rows that share a cluster in every draw form a group. Groups count in order of their first rows.
struct Groups {
  std::vector<int32_t> of_row;
  std::vector<int32_t> sizes;

  int32_t count() const { return static_cast<int32_t>(sizes.size()); }
};

// Each draw is stored as its difference from the one before: where each cluster went, and about
// two bytes for each row that went elsewhere. So label switching costs nothing.
class Draws {
 public:
  using Visitor = std::function<void(int64_t draw, std::span<const int32_t> labels)>;

  explicit Draws(int64_t n_rows);

  // One label a row. Any integers will do: only their equality matters.
  void append(std::span<const int32_t> labels);
  void append(std::span<const int64_t> labels);

  int64_t n_rows() const { return std::ssize(latest_); }
  int64_t size() const { return std::ssize(n_clusters_); }
  int32_t n_clusters(int64_t draw) const { return n_clusters_[draw]; }
  const std::vector<int32_t>& n_clusters() const { return n_clusters_; }
  int64_t stored_bytes() const;

  // One draw's label for each row. This replays them all.
  std::vector<int32_t> labels(int64_t draw, const Poll& poll = {}) const;

  Groups groups() const;
  // Visits the draws in order, with one label a group. Labels count from 0 as they first appear.
  void replay(const Groups& groups, const Visitor& visit, const Poll& poll = {}) const;

 private:
  template <class Label>
  int32_t renumber(std::span<const Label> labels);
  std::vector<int32_t> vote_on_successors() const;
  void store(int32_t n_clusters);
  void split_groups(std::span<const int32_t> moved_rows);

  std::deque<std::vector<uint8_t>> differences_;
  std::vector<int32_t> n_clusters_;
  std::vector<int32_t> latest_, incoming_, moved_, numbers_;
  std::vector<int32_t> group_of_row_, group_sizes_, unused_groups_;
};

// Throws unless there is a draw to estimate from.
void require_draws(const Draws& draws);

}  // namespace stickmix

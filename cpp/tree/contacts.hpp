// How the leaves of a tree touch, judged from their rows alone, so for any component.
#pragma once

#include "tree/neighbour_graph.hpp"

namespace stickmix {

// Of two leaves. All are 0 unless an edge of the neighbour graph joins them.
struct Contact {
  double edges = 0, mutual_edges = 0;  // in rows' worth
  double border_height = 0;            // the mean over the edges of their lower end's
  // The log of the lower peak over the lowest density between them, with their rows projected on
  // the direction that parts them best, as in ISO-SPLIT (Magland and Barnett 2015).
  double dip = 0;
  double mismatch = 0;      // of their shapes, whatever their sizes
  double continuation = 0;  // 1 if they meet end to end; 0 at a crossing or a branch
};

struct Contacts {
  // The labels count from 0 with no gaps.
  Contacts(const NeighbourGraph& graph, std::span<const int32_t> labels);

  int count() const { return static_cast<int>(peaks.size()); }
  const Contact& between(int a, int b) const { return pairs[a * count() + b]; }

  Vector peaks;                // the upper quartile of each leaf's heights
  std::vector<Contact> pairs;  // a leaf with itself has only its edges, from both of their ends
};

}  // namespace stickmix

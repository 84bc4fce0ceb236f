// Makes the adjacency matrix of a simple graph as sorted lists, from its edges.
#pragma once

#include "threads/team.h"

namespace uvstats {

// The ends are numbered from one to `vertices`.
struct Edges {
  const int* from = nullptr;
  const int* to = nullptr;
  Extent size = 0;
  int vertices = 0;
  bool is_directed = false;
};

// For each vertex, those from which an edge leads to it.
struct NeighbourLists {
  std::vector<int> starts;
  std::vector<int> neighbours;
  // The number, from zero, that each of the edges' vertices has in the lists.
  std::vector<int> numbers;
  // How many edges were dropped as loops, and as repeats of another.
  Extent loops = 0;
  Extent repeats = 0;
};

// With `by_degree`, the vertices are numbered by rising degree.
NeighbourLists lists_from_edges(const Edges& edges, bool by_degree, const Team& team);

}  // namespace uvstats

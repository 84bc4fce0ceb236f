// Makes the adjacency matrix of a simple undirected graph, from edges or from a dense matrix.
#pragma once

#include "cpu/kernels.h"
#include "cpu/team.h"
#include "factor/source.h"

namespace uvstats {

// Sorted neighbour lists, with the vertices numbered by rising degree.
struct NeighbourLists {
  std::vector<int> starts;
  std::vector<int> neighbours;
  // How many edges were dropped as loops, and as repeats of another.
  Extent loops = 0;
  Extent repeats = 0;
};

// The ends are numbered from one to `vertices`.
NeighbourLists lists_from_edges(const int* from, const int* to, Extent edges, int vertices,
                                const Team& team);

struct MatrixFindings {
  Extent entries = 0;
  Extent loops = 0;
  bool has_weights = false;
  bool has_missing = false;
};

// Sets a bit for each non-zero entry off the diagonal, in the layout of core/bit_rows.h.
MatrixFindings bits_from_matrix(const Source& matrix, std::uint64_t* words,
                                const TileKernels& kernels, const Team& team);

}  // namespace uvstats

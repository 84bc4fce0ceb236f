// Makes the adjacency matrix of a simple graph as bit rows, from a dense matrix.
#pragma once

#include "factor/source.h"
#include "simd/kernels.h"
#include "threads/team.h"

namespace uvstats {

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

// Gathers the Sparsity of a matrix from its columns, for the kinds that joins can read.
#pragma once

#include "core/job.h"

namespace uvstats {

// `length_of(column)` counts the non-zero entries, and `has_diagonal(column)` says whether the one
// on the diagonal is among them.
template <typename Length, typename HasDiagonal>
Sparsity sparsity_of_columns(Extent columns, const Length& length_of,
                             const HasDiagonal& has_diagonal) {
  Sparsity sparsity;
  sparsity.has_zero_diagonal = true;
  double squares = 0;
  for (Extent column = 0; column < columns; ++column) {
    const auto length = static_cast<double>(length_of(column));
    sparsity.entries += length;
    sparsity.has_zero_diagonal = sparsity.has_zero_diagonal && !has_diagonal(column);
    squares += length * length;
  }
  if (squares > 0)
    sparsity.skew = squares * static_cast<double>(columns) / (sparsity.entries * sparsity.entries);
  return sparsity;
}

}  // namespace uvstats

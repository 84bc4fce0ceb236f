// Splits a node into pieces, on each of which it has no comparison left. Each tuple is in exactly
// one piece, so adding them up cancels nothing.
//
// A missing value counts as any number here. That is safe: if it mattered for a tuple, the factor
// would be missing there, which is an error.
#pragma once

#include "lower/monomials.h"

namespace uvstats::lower {

struct Piece {
  // It holds where all these are one.
  Atoms when;
  Ref value;
};

using Pieces = std::vector<Piece>;

// It throws Unsortable.
Pieces pieces_of(Tree& tree, Ref node);

// The columns of a fold are written out for up to this many.
constexpr int max_sorted_columns = 200;

}  // namespace uvstats::lower

// Turns a factor into a lookup where the vectors that it reads take only a few values.
#pragma once

#include "lower/tree.h"

namespace uvstats::lower {

// The input of the kind "lookup" with the node's entries on its axes, or null if the table would
// be too large or the node reads more than vectors and lookups.
SharedInput tabulated(Tree& tree, Ref node);

// The entry of a lookup with two axes as a low-rank input: the table times the indicators of one
// axis's codes. It is null if that does not pay.
SharedInput low_rank_lookup(Tree& tree, Ref node);

}  // namespace uvstats::lower

// Jumping operations, where R's own rounding must decide a tie although the engine computes their
// arguments in another way. R is asked for the tuples that lie within the rounding of a jump.
#pragma once

#include "lower/tree.h"

namespace uvstats::lower {

// A comparison or a sign of a linear form on two axes, as one of two vectors plus a sparse patch
// for the tuples at which that differs from `truth`. It is null if the node is none, or if too many
// tuples are in doubt.
Ref regrouped_comparison(Tree& tree, Ref jump, Ref truth);

bool is_patch(Ref node);

// An entry that computes `jump`, and asks the function of the `checked` node where it is in doubt.
Ref entry_that_asks(Tree& tree, Ref jump, Ref checked);

}  // namespace uvstats::lower

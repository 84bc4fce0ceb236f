// Turns a node into an input of the kind "compiled".
#pragma once

#include "lower/tree.h"

namespace uvstats::lower {

// Its axes are `axes`, which hold the node's own, and then the columns if the node is a vector. A
// node without an axis has one of length one.
Input compiled_input(Tree& tree, Ref node, const Labels& axes);

// The node with quicker operations, where their last bits cannot decide a comparison.
Ref with_quick_operations(Tree& tree, Ref node);

}  // namespace uvstats::lower

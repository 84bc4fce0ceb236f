// The algebra that goes before a kernel is multiplied out. It regroups linear forms, splits roots
// of products and computes functions of a lookup on its table, wherever rounding decides nothing.
#pragma once

#include "lower/tree.h"

namespace uvstats::lower {

// For each node that messages can name, its number in the statistic.
using Origins = NodeMap<int>;

// A node that is made takes the origin of the one that it replaces.
Refs simplified(Tree& tree, Refs roots, Origins& origins);

// The middle of the values of nodes that are one vector on several axes, if all lie within a factor
// of two of it, and else zero. Subtracting it then rounds nothing.
double exact_centre(Tree& tree, const Refs& vectors);

}  // namespace uvstats::lower

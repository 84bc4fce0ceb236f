// Finds the sums over columns that the engine has kinds of factor for: inner products of two rows,
// and their distances.
#pragma once

#include "lower/tree.h"

namespace uvstats::lower {

// A product as its factors. A divisor counts as its reciprocal.
Refs factors_of(Tree& tree, Ref node);

Ref product_of(Tree& tree, const Refs& factors);

// The sum over the columns of a product of simple vectors, if they have two axes at most and are
// finite, and otherwise null.
Ref inner_product(Tree& tree, const Refs& vectors, Extent width);

// The node with such sums, and their roots and Gaussian kernels, as entries of those kinds.
Ref with_row_pairs(Tree& tree, Ref node);

}  // namespace uvstats::lower

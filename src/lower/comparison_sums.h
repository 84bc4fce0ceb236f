// Writes a factor as a sum of products of comparisons and vectors, piece by piece.
#pragma once

#include "lower/monomials.h"

namespace uvstats::lower {

// It throws Unsortable, also for a polynomial, which the user has meant to stay one factor.
//
// A value that is not finite counts as zero. No tuple that counts is in a piece with such a value,
// or the factor would not be finite there.
Monomials comparison_sum(Tree& tree, Ref node);

}  // namespace uvstats::lower

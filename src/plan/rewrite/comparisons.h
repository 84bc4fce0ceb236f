// Simplifies the terms in which two indices meet through several comparisons of the same keys.
// Merging indices makes many such terms: (x[a] < x[b]) (x[a] < x[c]) with b = c has one comparison
// twice, and (x[a] < x[b]) (x[c] < x[a]) with b = c is zero.
#pragma once

#include "expand/terms.h"

namespace uvstats {

// Drops the comparisons that others imply and the terms that are zero, and merges the terms that
// have become equal.
void simplify_comparisons(const Job& job, Expansion& expansion, Monitor& monitor);

}  // namespace uvstats

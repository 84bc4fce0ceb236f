// Derivatives by the markers as terms of their own, which need no reverse pass.
#pragma once

#include "expand/terms.h"

namespace uvstats {

// The term, and a term for each of its derivatives. The derivative by a marker is the same sum with
// the marker's label left free. Markers hold ones, so none of these terms needs them.
std::vector<Term> with_derivatives(const Job& job, const std::vector<Leaf>& leaves,
                                   const Term& term);

// Does that to all terms, if none has more than two labels, and says whether it did. A derivative
// then shares its one sum with its term, and in a symmetric term the two derivatives are one.
bool add_derivatives_of_pairs(const Job& job, Expansion& expansion);

}  // namespace uvstats

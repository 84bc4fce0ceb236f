// Renames a term's indices so that isomorphic terms come out equal.
#pragma once

#include "expand/terms.h"

namespace uvstats {

// Replaces each label of the factors and the output by `new_label[label]`.
void rename_labels(Term& term, const Labels& new_label);

// Colour refinement without backtracking: it only ever renames, so the value is safe, and at worst
// two highly regular isomorphic terms stay apart.
void canonicalise(Term& term, const std::vector<Leaf>& leaves);

}  // namespace uvstats

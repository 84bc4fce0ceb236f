// Renames a term's indices so that isomorphic terms come out equal.
#pragma once

#include "expand/terms.h"

namespace uvstats {

// Replaces each label of the factors and the output by `new_label[label]`.
void rename_labels(Term& term, const Labels& new_label);

// Orders the indices by colour refinement, and breaks ties without backtracking. It only renames,
// so the term's value never changes. At worst, two highly regular isomorphic terms stay apart.
void canonicalise(Term& term, const std::vector<Leaf>& leaves);

}  // namespace uvstats

// A term as a graph, whose vertices are its labels and whose edges are its factors.
#pragma once

#include "expand/terms.h"

namespace uvstats {

// The term's factors that have all their labels among `labels`, which are numbered anew.
Term part_on(const Term& term, const Labels& labels);

// The labels that share a factor with this one.
Labels neighbours_of(const Term& term, Label label);

// The connected parts, whose sums multiply to that of the term. Each has weight one.
std::vector<Term> components_of(const Term& term);

}  // namespace uvstats

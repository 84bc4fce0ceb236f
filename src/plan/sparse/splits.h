// Splits a term's sum by which of some labels take the largest value. Cases that mirror each other
// then turn out to be the same term. And since vertices are numbered by degree, a label that stays
// below another never leads into the long row of a larger hub.
#pragma once

#include "plan/sparse/operands.h"

namespace uvstats {

// The sets of labels by which it may pay to split the term. The first is all that have no bound.
std::vector<Labels> ways_to_split(const Term& term, const JoinOperands& operands);

// Terms whose weighted sum is the term. In each, some of the labels have become one, and the others
// stay below it.
std::vector<Term> split_by_largest(const Term& term, const Labels& labels,
                                   const JoinOperands& operands);

}  // namespace uvstats

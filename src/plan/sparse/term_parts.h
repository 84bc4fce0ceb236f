// A term as a graph, whose vertices are its labels and whose edges are its factors.
#pragma once

#include <functional>

#include "expand/terms.h"

namespace uvstats {

// The term's factors that have all their labels among `labels`, which are numbered anew.
Term part_on(const Term& term, const Labels& labels);

// The labels that share a factor with this one.
Labels neighbours_of(const Term& term, Label label);

// The connected parts, whose sums multiply to that of the term. Each has weight one.
std::vector<Term> components_of(const Term& term);

// Some labels without an output, which meet the rest of the term only in their `border`: one label,
// or two that are neighbours. They can be summed out first, to a weight on the border.
struct Piece {
  Labels inner;
  Labels border;
};

// Those that leave something else of a connected term, or else have one inner label.
std::vector<Piece> pieces_of(const Term& term);

// Moves the factors that have an inner label out of the term, and those on the border that `joins`
// accepts. Returns their own term, whose outputs are the border.
Term cut_out(Term& term, const Piece& piece, const std::function<bool(const View&)>& joins);

// The term without some labels, which no factor has.
Term without_labels(const Term& term, const Labels& labels);

}  // namespace uvstats

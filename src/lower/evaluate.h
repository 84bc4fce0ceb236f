// The numbers of nodes with one axis at most, and of any node at a list of tuples.
#pragma once

#include "lower/tree.h"

namespace uvstats::lower {

// A source that keeps its input alive.
struct MadeSource {
  MadeSource(Tree& tree, const SharedInput& input)
      : input(input), source(make_source(description_of(input, tree.context.slots))) {}

  SharedInput input;
  std::shared_ptr<const Source> source;
};

// If the node is the entry of a lookup.
std::optional<LookupTable> lookup_table_of(Tree& tree, Ref node);

// Writes all entries of a vector or a matrix.
void write_entries(Tree& tree, const Source& source, double* out);

Numbers values_of(Tree& tree, Ref node);

// The node as a constant, or as the rows of its values.
Ref evaluated(Tree& tree, Ref node);

// In a plan without data, that of finite numbers.
ValueSet bounds_of(Tree& tree, Ref node);

// Of a simple node. It is quicker than bounds_of().
bool is_finite(Tree& tree, Ref node);

// Whether a simple node is finite and has this sign throughout.
bool has_one_sign(Tree& tree, Ref node, double sign);

// The node with zeros in place of its missing values, and of its infinite ones unless they `stay`.
Ref with_gaps_zero(Tree& tree, Ref node, bool infinities_stay);

// The node's value for each tuple. `tuples` has the coordinates on each of `axes`.
Numbers values_at(Tree& tree, Ref node, const Labels& axes, const TupleList& tuples);

// The same for up to `size` rows from all over the axis of a simple node.
Numbers sampled_values(Tree& tree, Ref node, int size);

// A bound on the node's size if all its values and those on the way are whole, and else infinity.
double whole_size(Tree& tree, Ref node);

}  // namespace uvstats::lower

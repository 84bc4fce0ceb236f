// Nodes that are vectors: how they are joined, picked from and reduced.
#pragma once

#include "lower/tree.h"

namespace uvstats::lower {

// R's c().
Ref joined(Tree& tree, const Refs& parts);

// Some columns of a node, which may repeat.
Ref picked(Tree& tree, Ref node, const std::vector<int>& columns);

Refs columns_of(Tree& tree, Ref node);

// For arguments of which one at least is a join.
Ref applied_to_each_column(Tree& tree, const Operation& operation, const Refs& arguments);

Ref folded(Tree& tree, const Operation& operation, Ref node, bool is_long = false);

// The sum of so many columns, each of which is the node if that is a scalar.
Ref column_sum(Tree& tree, Ref node, Extent width);

// The column that has `place` others below it.
Ref order_statistic(Tree& tree, Ref node, int place);

// An order statistic as a sorting network of pmin() and pmax().
Ref as_network(Tree& tree, Ref node);

}  // namespace uvstats::lower

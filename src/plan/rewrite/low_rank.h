// What the planner does with a factor that is the product of two thin matrices.
#pragma once

#include "plan/dataflow.h"

namespace uvstats {

// The statement's cost once lower_low_rank() has been over it.
double lowered_cost(const Statement& statement, const std::vector<Node>& nodes);

// Where B = L R' is the only operand with some label k, and its other label j is summed,
//   sum_j X[j] B[j, k] = sum_p (sum_j X[j] L[j, p]) R[k, p],
// less X[k] B[k, k] if B's diagonal is left out.
void lower_low_rank(const Job& job, Graph& graph);

// Makes each low-rank matrix once, for the statements that still read all of it. Returns whether
// there were any.
bool store_low_rank(Graph& graph);

// The same sums with each rank as an index of its own. It has more terms, since the diagonals no
// longer vanish, but needs no matrix of all pairs of observations.
Job with_rank_indices(const Job& job);

}  // namespace uvstats

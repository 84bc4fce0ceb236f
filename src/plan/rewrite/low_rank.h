// Rewrites the statements that read a low-rank factor B = L R', where L and R are thin.
#pragma once

#include "plan/dataflow.h"

namespace uvstats {

// Splits a statement in two wherever that is cheaper. If B is the only operand with some label k,
// and its other label j is summed, then
//   sum_j X[j] B[j, k] = sum_p (sum_j X[j] L[j, p]) R[k, p],
// less X[k] B[k, k] if B's diagonal is left out.
void multiply_through_rank(const Job& job, Dataflow& dataflow);

// What the statement will cost after multiply_through_rank().
double cost_through_rank(const Statement& statement, const std::vector<Node>& nodes);

}  // namespace uvstats

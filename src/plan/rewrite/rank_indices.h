// Rewrites each low-rank factor B[i, j] as L[i, p] R[j, p], with its rank p as an index of the sum.
// That job has more terms, since no factor is zero where i = j any longer. But it needs no matrix
// of all pairs of observations, so its time can be linear in n.
#pragma once

#include "core/job.h"
#include "core/monitor.h"

namespace uvstats {

Job with_rank_indices(const Job& job);

// Whether a rough cost of the rewritten job is below `known_cost`, that of the job as it was.
bool is_worth_planning(const Job& rewritten, double known_cost, Monitor& monitor);

}  // namespace uvstats

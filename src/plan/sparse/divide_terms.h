// Decides which of a job's terms are cheaper as joins, and plans those.
#pragma once

#include "expand/terms.h"
#include "plan/options.h"

namespace uvstats {

// Moves those terms from the expansion to the Program. Joins have no reverse pass, skip zeros
// and leave the main thread, so a job that cannot have that keeps all its terms.
void take_sparse_terms(const Job& job, const PlanOptions& options, Expansion& expansion,
                       Program& program, Monitor& monitor);

}  // namespace uvstats

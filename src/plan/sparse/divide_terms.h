// Decides which of a job's terms are cheaper as joins, and plans those.
#pragma once

#include "expand/terms.h"
#include "plan/options.h"

namespace uvstats {

// Moves those terms from the expansion to the Program. Joins have no reverse pass, and skip zeros,
// so a job that needs either keeps all its terms.
void take_sparse_terms(const Job& job, const PlanOptions& options, Expansion& expansion,
                       Program& program, Monitor& monitor);

}  // namespace uvstats

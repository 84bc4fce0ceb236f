// Decides which of a job's terms are cheaper as joins, and plans those.
#pragma once

#include "expand/terms.h"
#include "plan/planner.h"

namespace uvstats {

// Takes those terms out of the expansion.
Joins plan_joins(const Job& job, Expansion& expansion, const PlanOptions& options,
                 Monitor& monitor);

}  // namespace uvstats

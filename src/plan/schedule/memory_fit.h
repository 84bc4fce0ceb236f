// Plans a job's terms as stages, slicing and repeating work as far as the memory limit demands.
#pragma once

#include "plan/planner.h"

namespace uvstats {

Program plan_stages(const Job& job, const PlanOptions& options, Monitor& monitor);

}  // namespace uvstats

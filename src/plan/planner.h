// Plans a whole job as one Program that keeps within the memory limit.
#pragma once

#include "core/job.h"
#include "core/monitor.h"
#include "plan/options.h"

namespace uvstats {

// Refuses a job that no plan fits, with the bytes that it needs.
Program plan(const Job& job, const PlanOptions& options, Monitor& monitor);

}  // namespace uvstats

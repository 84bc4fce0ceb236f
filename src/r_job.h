// Reads a job as R/job.R lays it out. The numbers stay where R has them.
#pragma once

#include "core/job.h"
#include "factor/source.h"
#include "plan/planner.h"
#include "r_call.h"

namespace uvstats {

Source read_source(SEXP input);
std::vector<Source> read_sources(SEXP job);
Signature read_signature(SEXP signature);
Job read_job(SEXP job, const std::vector<Source>& sources);
PlanOptions read_plan_options(SEXP control);

}  // namespace uvstats

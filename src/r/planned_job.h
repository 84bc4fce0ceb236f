// A job from R, with its inputs identified and its Program found or made.
#pragma once

#include "plan/cache.h"
#include "r/read_job.h"

namespace uvstats {

struct PlannedJob {
  PlannedJob(SEXP r_job, SEXP control, Session& session);

  Sources sources;
  Job job;
  Request request;
  bool single_precision;
  Placement placement;
  int threads = 1;
};

PlanCache& plan_cache();

}  // namespace uvstats

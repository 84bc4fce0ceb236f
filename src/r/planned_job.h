// A job from R, with its inputs identified and its Program found or made.
#pragma once

#include "engine/grouping.h"
#include "plan/cache.h"
#include "r/read_job.h"

namespace uvstats {

struct PlannedJob {
  PlannedJob(SEXP r_job, SEXP control, Session& session, std::optional<Backend> backend = {});

  // If R's job is grouped, the next two are those of the grouping.
  Sources sources;
  Job job;
  Sources given_sources;
  std::vector<std::vector<Extent>> given_outputs;
  std::optional<Grouping> grouping;
  Request request;
  bool single_precision;
  Placement placement;
  int threads = 1;
};

PlanCache& plan_cache();

}  // namespace uvstats

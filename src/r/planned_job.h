// A job with its inputs identified and its Program found or made.
#pragma once

#include "engine/grouping.h"
#include "plan/cache.h"
#include "r/read_job.h"

namespace uvstats {

struct PlannedJob {
  PlannedJob(Job given, const Sources& inputs, SEXP control, Session& session,
             std::optional<Backend> backend = {});

  // Of a job as R has it.
  static PlannedJob of(SEXP job, SEXP control, Session& session);

  // Writes the outputs of the given job.
  void run(const std::vector<Output>& outputs, Session& session) const;

  // If the given job is grouped, the next two are those of the grouping.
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

#include "r_plan.h"

#include "engine/identify.h"

namespace uvstats {

PlanCache& plan_cache() {
  static PlanCache cache;
  return cache;
}

PlannedJob::PlannedJob(SEXP r_job, SEXP control, Session& session)
    : sources(read_sources(r_job)), job(read_job(r_job, sources)) {
  add_sides(job, sources);
  identify_inputs(job, sources, {session.kernels.tile, session.team()});
  const PlanOptions options = read_plan_options(control);
  program = plan_cache().find_or_plan(job, options, session.monitor);
  threads = threads_within(*program, session.threads, options.memory_limit);
}

}  // namespace uvstats

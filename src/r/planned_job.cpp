#include "r/planned_job.h"

#include "engine/identify.h"

namespace uvstats {

PlanCache& plan_cache() {
  static PlanCache cache;
  return cache;
}

PlannedJob::PlannedJob(SEXP r_job, SEXP control, Session& session, std::optional<Backend> backend)
    : sources(read_sources(r_job)),
      job(read_job(r_job, sources)),
      given_sources(sources),
      given_outputs(job.outputs()),
      grouping(Grouping::of(job, given_sources, session.team())),
      request(read_request(control)),
      single_precision(Rf_asLogical(field(control, "single")) == 1) {
  if (backend) request.backend = *backend;
  if (grouping) {
    job = grouping->job();
    sources = grouping->sources();
  }
  add_sides(job, sources);
  identify_inputs(job, sources, {session.kernels.tile, session.team()});
  placement = place(job, sources, request, plan_cache(),
                    {session.kernels, session.team(), session.monitor, single_precision});
  threads = placement.program->threads_within(session.threads, request.options.memory_limit);
}

}  // namespace uvstats

#include "r/planned_job.h"

#include "engine/execute.h"
#include "engine/identify.h"

namespace uvstats {

PlanCache& plan_cache() {
  static PlanCache cache;
  return cache;
}

PlannedJob::PlannedJob(Job given, const Sources& inputs, SEXP control, Session& session,
                       std::optional<Backend> backend)
    : sources(inputs),
      job(std::move(given)),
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

PlannedJob PlannedJob::of(SEXP job, SEXP control, Session& session) {
  const Sources sources = read_sources(job);
  return {read_job(job, sources), sources, control, session};
}

void PlannedJob::run(const std::vector<Output>& outputs, Session& session) const {
  std::vector<std::vector<double>> grouped;
  std::vector<Output> grouped_outputs;
  for (const auto& shape : grouping ? job.outputs() : decltype(given_outputs){}) {
    grouped.emplace_back(static_cast<std::size_t>(entry_count(shape)));
    grouped_outputs.push_back({grouped.back().data(), count(grouped.back())});
  }
  try {
    execute(*placement.program, sources, grouping ? grouped_outputs : outputs,
            {session.kernels, session.team(threads), session.monitor, single_precision,
             placement.grant});
  } catch (const Refusal& refusal) {
    if (!placement.grant || request.backend == Backend::cuda) throw;
    throw device_refusal(refusal);
  }
  if (grouping) grouping->spread(grouped, outputs);
}

}  // namespace uvstats

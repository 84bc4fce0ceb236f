#include "engine/execute.h"

#include "core/cost_unit.h"
#include "cpu/cpu_device.h"
#include "cpu/recursion.h"
#include "moments/run_moments.h"
#include "sparse/run_joins.h"

namespace uvstats {
namespace {

// Nobody would wait for more, and no error of the estimate explains it. ?ustat states this limit.
constexpr int max_years = 1000;
constexpr double cost_per_year = cost_per_second * 365.25 * 24 * 3600;

void run_stages(const Program& program, const Sources& inputs, const std::vector<Output>& outputs,
                const Executor& executor) {
  if (executor.grant && !program.stages.empty()) {
    return run_on_cuda(program, inputs, outputs, *executor.grant, executor.single_precision,
                       executor.team, executor.monitor);
  }
  HostPool pool(program.buffer_bytes(executor.team.threads()));
  Orderings orderings;
  CpuDevice device(executor.kernels, executor.single_precision, executor.team, pool, orderings);
  run_program(program, inputs, outputs, device, executor.monitor);
}

}  // namespace

void execute(const Program& program, const Sources& inputs, const std::vector<Output>& outputs,
             const Executor& executor) {
  if (program.cost > max_years * cost_per_year) {
    throw Refusal("limit", "The work must take at most " + std::to_string(max_years) +
                               " years, but would take longer. ustat_plan() shows how its time "
                               "grows with n.");
  }
  executor.monitor.expect(program.cost);
  if (program.recursion) {
    executor.monitor.begin_step(program.cost);
    return run_recursion(*program.recursion, inputs, outputs, executor.kernels.tile, executor.team);
  }
  if (program.moments) {
    executor.monitor.begin_step(program.cost);
    return run_moments(*program.moments, inputs, outputs, executor.kernels.tile, executor.team);
  }
  run_stages(program, inputs, outputs, executor);
  if (program.joins) {
    executor.monitor.begin_step(program.joins->cost);
    run_joins(*program.joins, program.share, inputs, outputs, executor.kernels, executor.team);
  }
}

}  // namespace uvstats

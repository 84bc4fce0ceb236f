#include "engine/execute.h"

#include "cpu/cpu_device.h"
#include "cpu/recursion.h"
#include "cuda/backend.h"
#include "moments/run_moments.h"
#include "sparse/run_joins.h"

namespace uvstats {
namespace {

void run_stages(const Program& program, const Sources& inputs, const std::vector<Output>& outputs,
                const Executor& executor) {
  if (executor.on_cuda && !program.stages.empty())
    return run_on_cuda(program, inputs, outputs, executor.single_precision, executor.monitor);
  HostPool pool(program.buffer_bytes(executor.team.threads()));
  Orderings orderings;
  CpuDevice device(executor.kernels, executor.single_precision, executor.team, pool, orderings);
  run_program(program, inputs, outputs, device, executor.monitor);
}

}  // namespace

void execute(const Program& program, const Sources& inputs, const std::vector<Output>& outputs,
             const Executor& executor) {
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

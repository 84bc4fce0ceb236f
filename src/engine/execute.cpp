#include "engine/execute.h"

#include "cpu/cpu_device.h"
#include "cpu/recursion.h"
#include "cuda/backend.h"
#include "sparse/run_joins.h"

namespace uvstats {
namespace {

void run_stages(const Program& program, const std::vector<Source>& inputs,
                const std::vector<Output>& outputs, const Means& means) {
  if (means.on_cuda && !program.stages.empty())
    return run_on_cuda(program, inputs, outputs, means.single_precision, means.monitor);
  BufferPool<HostBlock> pool(program.buffer_bytes(means.team.threads()));
  CpuDevice device(means.kernels, means.single_precision, means.team, pool);
  run_program(program, inputs, outputs, device, means.monitor);
}

}  // namespace

void execute(const Program& program, const std::vector<Source>& inputs,
             const std::vector<Output>& outputs, const Means& means) {
  means.monitor.expect(program.cost);
  if (program.recursion) {
    means.monitor.begin_step(program.cost);
    return run_recursion(*program.recursion, inputs, outputs, means.kernels.tile, means.team);
  }
  run_stages(program, inputs, outputs, means);
  if (program.joins) {
    means.monitor.begin_step(program.joins->cost);
    run_joins(*program.joins, inputs, outputs, means.kernels, means.team);
  }
}

}  // namespace uvstats

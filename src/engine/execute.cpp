#include "engine/execute.h"

#include "cpu/cpu_device.h"
#include "cpu/recur.h"

namespace uvstats {

void execute(const Program& program, const std::vector<Source>& inputs,
             const std::vector<Output>& outputs, const Means& means) {
  means.monitor.expect(program.cost);
  if (program.recursion) {
    means.monitor.begin_step(program.cost);
    return run_recursion(*program.recursion, inputs, outputs, means.kernels.tile, means.team);
  }
  BufferPool pool(program.buffer_bytes(means.team.threads()));
  CpuDevice device(means.kernels, means.single_precision, means.team, pool);
  run_program(program, inputs, outputs, device, means.monitor);
}

}  // namespace uvstats

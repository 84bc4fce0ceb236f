#include "cuda/backend.h"

#include "cuda/cuda_device.h"

namespace uvstats {

bool cuda_compiled() { return true; }

CudaStatus cuda_status() {
  int devices = 0;
  const cudaError_t status = cudaGetDeviceCount(&devices);
  if (status == cudaSuccess && devices > 0) return {true, devices, ""};
  static_cast<void>(cudaGetLastError());
  if (status == cudaSuccess || status == cudaErrorNoDevice)
    return {true, 0, "the CUDA driver finds no device"};
  if (status == cudaErrorInsufficientDriver)
    return {true, 0, "there is no CUDA driver, or it is too old"};
  return {true, 0, std::string("the CUDA driver failed: ") + cudaGetErrorString(status)};
}

double cuda_room_bytes(const Sources& inputs) {
  std::size_t free = 0;
  std::size_t total = 0;
  check(cudaMemGetInfo(&free, &total), "read the free memory");
  // The rest is left for the rounding of allocations, and for the driver.
  constexpr double usable_share = 0.9;
  return usable_share *
         (static_cast<double>(free) - CudaDevice::scratch_bytes - stored_bytes(inputs));
}

void run_on_cuda(const Program& program, const Sources& inputs, const std::vector<Output>& outputs,
                 bool single_precision, Monitor& monitor) {
  CudaDevice device(program.result_bytes + program.buffer_bytes(1), single_precision, monitor);
  std::vector<Output> on_device = outputs;
  for (Output& output : on_device) output.buffer = device.allocate(output.entries);
  run_program(program, inputs, on_device, device, monitor);
  check(cudaDeviceSynchronize(), "run a kernel");
  for (int at = 0; at < count(outputs); ++at) {
    transfer(outputs[at].buffer, on_device[at].buffer, outputs[at].entries * sizeof(double),
             cudaMemcpyDeviceToHost, monitor);
  }
}

}  // namespace uvstats

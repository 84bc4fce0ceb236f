#include "cuda/runtime.h"

namespace uvstats {
namespace {

std::string& noted_sticky_problem() {
  static std::string problem;
  return problem;
}

// These two may pass, as other programs end.
void fail_if_taken(cudaError_t status, const char* action) {
  if (status == cudaErrorMemoryAllocation) fail_for_memory(action);
  if (status == cudaErrorDevicesUnavailable)
    throw Refusal("backend", "The GPU is busy: another process has it for itself.");
}

}  // namespace

const std::string& sticky_problem() { return noted_sticky_problem(); }

void fail_for_memory(const char* action) {
  throw Refusal("limit", std::string("The GPU is full: CUDA had no memory to ") + action + ".");
}

void fail_on_card(const char* action, const char* reason) {
  // Reading an error clears it, unless it is sticky.
  static_cast<void>(cudaGetLastError());
  const cudaError_t lasting = cudaDeviceSynchronize();
  static_cast<void>(cudaGetLastError());
  fail_if_taken(lasting, action);
  if (lasting == cudaSuccess)
    throw Refusal("backend", std::string("CUDA failed to ") + action + ": " + reason + ".");
  noted_sticky_problem() = std::string("CUDA does not recover from its error \"") +
                           cudaGetErrorString(lasting) + "\" until R is restarted";
  throw Refusal("backend", sticky_problem() + ".");
}

void check(cudaError_t status, const char* action) {
  if (status == cudaSuccess) return;
  static_cast<void>(cudaGetLastError());
  fail_if_taken(status, action);
  fail_on_card(action, cudaGetErrorString(status));
}

DeviceBlock::DeviceBlock(std::size_t bytes, cudaStream_t stream) : stream_(stream) {
  check(cudaMalloc(&data_, std::max<std::size_t>(bytes, 1)), "hold the arrays");
}

// A destructor cannot throw. A failure here stems from a kernel, and the next checked call has it.
DeviceBlock::~DeviceBlock() {
  static_cast<void>(cudaStreamSynchronize(stream_));
  static_cast<void>(cudaFree(data_));
}

}  // namespace uvstats

// Checked calls and owned memory, over the CUDA runtime.
#pragma once

#include <cuda_runtime.h>

#include <string>

#include "core/types.h"

namespace uvstats {

// `action` completes "CUDA failed to".
void check(cudaError_t status, const char* action);

// Throws for a call that failed. An earlier kernel may be the cause, and is then named instead.
[[noreturn]] void fail_on_card(const char* action, const char* reason);
[[noreturn]] void fail_for_memory(const char* action);

// After a sticky error, such as an illegal address, CUDA fails for the rest of the process. This
// says so, and is empty until then.
const std::string& sticky_problem();

class DeviceBlock {
 public:
  // `stream` runs the kernels that use it.
  DeviceBlock(std::size_t bytes, cudaStream_t stream);
  ~DeviceBlock();
  DeviceBlock(const DeviceBlock&) = delete;
  DeviceBlock& operator=(const DeviceBlock&) = delete;

  char* data() const { return static_cast<char*>(data_); }

 private:
  void* data_ = nullptr;
  cudaStream_t stream_;
};

}  // namespace uvstats

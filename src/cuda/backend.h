// What the rest of the package knows of CUDA. Without the toolkit, absent.cpp stands behind it.
#pragma once

#include "run/walker.h"

namespace uvstats {

struct CudaStatus {
  bool compiled = false;
  int devices = 0;
  // If there is no device, what is missing.
  std::string problem;
};

bool cuda_compiled();
CudaStatus cuda_status();

// What a Program may take on the device, beside these inputs and the kernels' own memory.
double cuda_room_bytes(const Sources& inputs);

// Runs the Program's stages. The inputs and outputs are in the host's memory.
void run_on_cuda(const Program& program, const Sources& inputs, const std::vector<Output>& outputs,
                 bool single_precision, Monitor& monitor);

}  // namespace uvstats

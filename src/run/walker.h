// Runs a Program step by step on any device.
#pragma once

#include "core/monitor.h"
#include "program/program.h"
#include "run/device.h"

namespace uvstats {

// An array in the device's memory that receives one of the job's outputs.
struct Output {
  double* buffer = nullptr;
  Extent entries = 0;
};

void run_program(const Program& program, const Sources& inputs, const std::vector<Output>& outputs,
                 Device& device, Monitor& monitor);

}  // namespace uvstats

// Hands a Program to the backend that runs it.
#pragma once

#include "cpu/kernels.h"
#include "cpu/team.h"
#include "run/walker.h"

namespace uvstats {

// What a Program runs on.
struct Executor {
  const Kernels& kernels;
  Team team;
  Monitor& monitor;
  bool single_precision = false;
  // The stages run on the GPU. Recursions and joins always run on the processor.
  bool on_cuda = false;
};

void execute(const Program& program, const Sources& inputs, const std::vector<Output>& outputs,
             const Executor& executor);

}  // namespace uvstats

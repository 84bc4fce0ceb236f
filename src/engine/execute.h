// Hands a Program to the backend that runs it.
#pragma once

#include "cpu/kernels.h"
#include "cpu/team.h"
#include "run/walker.h"

namespace uvstats {

struct Means {
  const Kernels& kernels;
  Team team;
  Monitor& monitor;
  bool single_precision = false;
  // For the stages. Recursions and joins always run on the processor.
  bool on_cuda = false;
};

void execute(const Program& program, const std::vector<Source>& inputs,
             const std::vector<Output>& outputs, const Means& means);

}  // namespace uvstats

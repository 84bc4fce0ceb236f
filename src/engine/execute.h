// Hands a Program to the backend that runs it.
#pragma once

#include "cuda/backend.h"
#include "simd/kernels.h"
#include "threads/team.h"

namespace uvstats {

// What a Program runs on.
struct Executor {
  const Kernels& kernels;
  Team team;
  Monitor& monitor;
  bool single_precision = false;
  // The GPU that runs the stages, if any. Recursions and joins always run on the processor.
  std::optional<Grant> grant{};
};

void execute(const Program& program, const Sources& inputs, const std::vector<Output>& outputs,
             const Executor& executor);

}  // namespace uvstats

// Runs the moments of a Program on the processor.
#pragma once

#include "cpu/kernels.h"
#include "cpu/team.h"
#include "run/walker.h"

namespace uvstats {

// It overwrites every output.
void run_moments(const Moments& moments, const Sources& inputs, const std::vector<Output>& outputs,
                 const TileKernels& kernels, const Team& team);

}  // namespace uvstats

// Runs the moments of a Program on the processor.
#pragma once

#include "run/walker.h"
#include "simd/kernels.h"
#include "threads/team.h"

namespace uvstats {

// It overwrites every output.
void run_moments(const Moments& moments, const Sources& inputs, const std::vector<Output>& outputs,
                 const TileKernels& kernels, const Team& team);

}  // namespace uvstats

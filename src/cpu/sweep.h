// One pass over cache-sized tiles that serves many entrywise products and reductions.
#pragma once

#include "run/device.h"
#include "simd/kernels.h"
#include "threads/team.h"

namespace uvstats {

void run_sweep(const Sweep& sweep, const TileKernels& kernels, const Team& team);

}  // namespace uvstats

// One pass over cache-sized tiles that serves many entrywise products and reductions.
#pragma once

#include "cpu/kernels.h"
#include "cpu/team.h"
#include "run/device.h"

namespace uvstats {

void run_sweep(const Sweep& sweep, const TileKernels& kernels, const Team& team);

}  // namespace uvstats

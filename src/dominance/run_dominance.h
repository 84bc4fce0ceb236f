// Runs a dominance sum on the processor. See program/dominance.h.
#pragma once

#include "dominance/ordering.h"
#include "run/device.h"
#include "simd/kernels.h"

namespace uvstats {

void run_dominance(const Dominance& dominance, const TileKernels& kernels, const Team& team,
                   Orderings& orderings, HostPool& pool);

}  // namespace uvstats

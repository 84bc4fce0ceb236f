// Runs a recursion over observations.
#pragma once

#include "program/recursion.h"
#include "run/walker.h"
#include "simd/kernels.h"
#include "threads/team.h"

namespace uvstats {

void run_recursion(const Recursion& recursion, const Sources& inputs,
                   const std::vector<Output>& outputs, const TileKernels& kernels,
                   const Team& team);

}  // namespace uvstats

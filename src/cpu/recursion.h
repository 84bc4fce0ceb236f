// Runs a recursion over observations.
#pragma once

#include "cpu/kernels.h"
#include "cpu/team.h"
#include "program/recursion.h"
#include "run/walker.h"

namespace uvstats {

void run_recursion(const Recursion& recursion, const Sources& inputs,
                   const std::vector<Output>& outputs, const TileKernels& kernels,
                   const Team& team);

}  // namespace uvstats

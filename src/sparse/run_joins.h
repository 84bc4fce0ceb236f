// Runs a Program's joins on the processor.
#pragma once

#include "program/program.h"
#include "run/walker.h"
#include "simd/kernels.h"
#include "threads/team.h"

namespace uvstats {

// Adds one share of the terms to the outputs, which hold what the Program's stages gave.
void run_joins(const Joins& joins, Share share, const Sources& inputs,
               const std::vector<Output>& outputs, const Kernels& kernels, const Team& team);

}  // namespace uvstats

// Finds the inputs that are equal, transposed or symmetric, so that their terms can merge.
#pragma once

#include "core/job.h"
#include "factor/inspector.h"

namespace uvstats {

// Adds the two sides of each low-rank input as inputs of their own.
void add_sides(Job& job, Sources& sources);

// Points every factor at the first input that holds its numbers. Inputs without data stay apart.
// It also numbers the keys of comparisons.
void identify_inputs(Job& job, const Sources& sources, const Inspector& inspector);

}  // namespace uvstats

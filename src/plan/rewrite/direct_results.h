// Saves a copy of each array that is itself a result.
#pragma once

#include "plan/dataflow.h"

namespace uvstats {

// Where a result only copies an array that nothing else reads, that array is made in the result.
void write_results_directly(Dataflow& dataflow);

}  // namespace uvstats

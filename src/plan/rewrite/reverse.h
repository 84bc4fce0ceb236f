// Reverse-mode differentiation. It gives, for every observation at once, the sum over the tuples
// that hold it, at a few times the cost of the sum itself.
#pragma once

#include "core/monitor.h"
#include "plan/dataflow.h"

namespace uvstats {

// Adds the statements that make the gradient of each result by each of the job's
// markers, if it has any. The dataflow's statements must stand in an order in which they could run.
void add_reverse_pass(const Job& job, Dataflow& dataflow, Monitor& monitor);

}  // namespace uvstats

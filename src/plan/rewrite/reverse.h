// Differentiates a graph in reverse, which gives every observation's share of the sum at once.
#pragma once

#include "plan/dataflow.h"

namespace uvstats {

// Adds the statements that make the gradient of the sum of the results by each of the job's
// markers. The graph's statements must stand in an order in which they could run.
void add_reverse_pass(const Job& job, Graph& graph, Monitor& monitor);

}  // namespace uvstats

// Chooses one candidate for each term so that the union of their intermediates is cheap.
#pragma once

#include "plan/order/candidates.h"

namespace uvstats {

// The cost of making the node, over all iterations of its loops.
double cost_of(const Dataflow& dataflow, int node);

// Returns the position of each term's choice. `budget` bounds the node lookups of the search.
std::vector<int> choose_shared(const Dataflow& dataflow,
                               const std::vector<std::vector<Candidate>>& candidates, double budget,
                               Monitor& monitor);

}  // namespace uvstats

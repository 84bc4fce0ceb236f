// Orders the variables of one connected term into a nest of loops, and estimates its cost.
#pragma once

#include "plan/sparse/decisions.h"
#include "plan/sparse/pattern.h"

namespace uvstats {

struct CostedNest {
  Nest nest;
  // In the unit of core/cost_unit.h.
  double cost = 0;
};

// `in_neighbourhood` asks for the loops of Join::in_neighbourhood, and adds the renumbering's cost.
CostedNest nest_loops(const JoinPattern& pattern, int root, bool in_neighbourhood,
                      Decisions& decisions);

}  // namespace uvstats

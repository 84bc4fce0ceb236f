// Orders the variables of one connected term into a nest of loops, and estimates its cost.
#pragma once

#include "plan/sparse/decisions.h"
#include "plan/sparse/pattern.h"
#include "plan/sparse/row_lengths.h"

namespace uvstats {

struct CostedNest {
  Nest nest;
  // In the unit of core/cost_unit.h.
  double cost = 0;
};

// `in_neighbourhood` asks for the loops of Join::in_neighbourhood, and adds the renumbering's cost.
// `lengths` are the pattern's before any loop.
CostedNest nest_loops(const JoinPattern& pattern, const RowLengths& lengths, int root,
                      bool in_neighbourhood, Decisions& decisions);

}  // namespace uvstats

// Orders the variables of one connected term into a nest of loops, and estimates its cost.
#pragma once

#include "plan/sparse/pattern.h"

namespace uvstats {

// The decisions that make one nest. Each is a number below that of its options, and zero is the
// likeliest to be good.
class Decisions {
 public:
  int decide(int options);

  // Moves on to decisions that were not yet tried. False if there are none.
  bool advance();

 private:
  std::vector<std::pair<int, int>> taken_and_options_;
  int next_ = 0;
};

struct CostedNest {
  Nest nest;
  // In the unit of core/cost_unit.h.
  double cost = 0;
};

// `in_neighbourhood` asks for the loops of Join::in_neighbourhood, and adds the renumbering's cost.
CostedNest nest_loops(const JoinPattern& pattern, int root, bool in_neighbourhood,
                      Decisions& decisions);

}  // namespace uvstats

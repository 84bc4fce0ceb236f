// Finds the cheapest root and nest for a pattern.
#pragma once

#include "plan/sparse/pattern.h"

namespace uvstats {

struct NestRules {
  // The root need not be an output. See Join::scatters().
  bool may_scatter = false;
  bool may_renumber = false;
  // Searching must not take longer than it can save. So each root tries one nest for every
  // `cost_per_nest` that the term costs: as the best join so far, or else without a join.
  double cost_per_nest = 0;
  double other_cost = 0;
};

// Nothing if no variable may be the root.
std::optional<Join> cheapest_join(const JoinPattern& pattern, const NestRules& rules);

}  // namespace uvstats

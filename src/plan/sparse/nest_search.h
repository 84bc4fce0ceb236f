// Finds the cheapest root and nest for a pattern.
#pragma once

#include "plan/sparse/pattern.h"

namespace uvstats {

struct NestRules {
  // The root need not be an output. See Join::scatters().
  bool may_scatter = false;
  bool may_renumber = false;
  // A nest that costs less than this is not worth the time of looking for a better one.
  double good_enough = 0;
};

// Nothing if no variable may be the root.
std::optional<Join> cheapest_join(const JoinPattern& pattern, const NestRules& rules);

}  // namespace uvstats

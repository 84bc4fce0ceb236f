// Lists the good ways to contract one network, for the planner to choose among.
#pragma once

#include "core/monitor.h"
#include "plan/dataflow.h"
#include "plan/options.h"

namespace uvstats {

struct SearchRules {
  Optimizer optimizer = Optimizer::automatic;
  // An intermediate with more entries is avoided by slicing.
  double max_entries = 0;
  // The same for an intermediate of three or more axes.
  double max_tensor_entries = 0;
};

struct Candidate {
  // The intermediates that it needs, sorted.
  std::vector<int> nodes;
  // The factors that are left once every label is summed. Their product is the term.
  Network remainder;
};

// Returns at least one candidate. Each move lowers `budget` by one, and at zero no further
// candidate is started.
std::vector<Candidate> find_candidates(Dataflow& dataflow, const Network& network,
                                       const SearchRules& rules, double& budget, Monitor& monitor);

}  // namespace uvstats

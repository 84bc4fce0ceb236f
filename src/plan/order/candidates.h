// Lists the good ways to contract one network, for the planner to choose among.
#pragma once

#include "core/monitor.h"
#include "plan/dataflow.h"

namespace uvstats {

enum class Optimizer { automatic, greedy, dp };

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
  // What is left when nothing is to be summed.
  Network remainder;
};

// Returns at least one candidate. Each move lowers `budget`; at zero no more are started.
std::vector<Candidate> find_candidates(Graph& graph, const Network& network,
                                       const SearchRules& rules, double& budget, Monitor& monitor);

// The statement that adds a finished network to `target`.
Statement closing_statement(const Network& remainder, View target, double coefficient);

}  // namespace uvstats

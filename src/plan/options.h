// The choices that the caller makes for the planner.
#pragma once

#include <limits>

#include "program/program.h"

namespace uvstats {

// How each term's order of contraction is found: `greedy` takes the cheapest step next, `dp`
// searches for the best order, and `automatic` searches where that is likely to pay.
enum class Optimizer { automatic, greedy, dp };

constexpr double unlimited = std::numeric_limits<double>::infinity();

struct PlanOptions {
  Optimizer optimizer = Optimizer::automatic;
  double memory_limit = unlimited;
  // The memory by which terms are sliced. The shares of a job may have different memory limits, but
  // must all slice alike, so they get the lowest of those here.
  double slicing_limit = unlimited;
  Share share;
  // How many times faster than on the processor the stages will run.
  double dense_speedup = 1;

  // Options that are the same for all shares, under which one of them would plan all the work.
  PlanOptions of_whole_job() const { return {optimizer, slicing_limit, slicing_limit, {}}; }
};

}  // namespace uvstats

// Plans a whole job as one Program that keeps within the memory limit.
#pragma once

#include <limits>

#include "plan/order/candidates.h"

namespace uvstats {

struct PlanOptions {
  Optimizer optimizer = Optimizer::automatic;
  double memory_limit = std::numeric_limits<double>::infinity();
  // Decides which terms are sliced, and how. All shares of a job must be planned with the same.
  double slicing_limit = std::numeric_limits<double>::infinity();
  Share share;
  // How much faster than on the processor the stages will run.
  double dense_speedup = 1;
};

// Refuses a job that no plan fits, with the bytes that it needs.
Program plan(const Job& job, const PlanOptions& options, Monitor& monitor);

// The Program does not depend on the threads, so it is their number that gives way to the limit.
int threads_within(const Program& program, int threads, double memory_limit);

}  // namespace uvstats

// Runs a short statistic in the call that lowers it. Writing its job for R's guard, and reading
// that back, would take several times as long as its sums.
#pragma once

#include "r/bound_tree.h"

namespace uvstats {

struct ShortRun {
  // The relative error that needs no remedy.
  double tolerance;
  // The sums are divided by the number of tuples.
  bool average;
};

// Nothing if the job is not short, needs the guard's preparation, or leaves a value in doubt.
std::optional<std::vector<double>> run_if_short(BoundTree& bound, const lower::LoweredJob& lowered,
                                                const ShortRun& wanted, SEXP control,
                                                Session& session);

}  // namespace uvstats

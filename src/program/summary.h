// The figures by which a person judges a Program.
#pragma once

#include "program/program.h"

namespace uvstats {

struct StepSummary {
  int stage = 0;
  const char* kind = "";
  int statements = 0;
  // How often it runs: more than once inside the loops over slices.
  double runs = 1;
  // The shortest of a product's three indices.
  double shortest = 0;
  double operations = 0;
  double cost = 0;
};

// One row for each product, sweep or recursion, and one for all joins, in the order in which they
// run.
std::vector<StepSummary> summarise(const Program& program);

}  // namespace uvstats

// Makes Programs that take a given route, whatever it costs. On inputs small enough to enumerate,
// the planner would choose only a few of them.
#pragma once

#include "support.h"

namespace uvstats::test {

// The roles under which a device can run the statement.
std::vector<Roles> runnable_roles(const Statement& statement, const std::vector<Node>& nodes);

// Tells the planner of a far larger graph, so that it takes its other ways on a small one.
void misdescribe(Job& job);

// Options under which each term that can be a join is one, and moments are taken if there are any.
PlanOptions avoiding_stages(Share share = {});

// What in_stages() does where the planner would compare costs.
struct StageChoices {
  // Intermediates may be no larger than the longest index.
  bool slices = false;
  bool multiplies_through_rank = false;
  bool stores_inputs = false;
  // Each statement that can be a dominance sum is one.
  bool sorts = false;
  bool saves_memory = false;
};

// A Program of stages alone, in which each statement has random roles and a random cost. The cost
// decides whether a loop runs as parallel tasks.
Program in_stages(Case& own, const StageChoices& choices, Share share = {});

struct RunSettings {
  int threads = 1;
  const Kernels& kernels = supported_kernels()[0];
  bool single_precision = false;
};

// Runs the shares of a job, and compares their sum with what Case::enumerated() gave. A count must
// be exact, and a magnitude must be at least its result. Beside the first of the processor's
// kernels, the CUDA stand-in runs them too, if the build has it and they do not sort.
void check_runs(Case& own, const std::vector<Program>& shares, const Values& expected,
                const RunSettings& settings = {});

}  // namespace uvstats::test

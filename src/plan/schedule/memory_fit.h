// Fits a group of terms into the memory limit. It tries one stage for all, then several stages that
// repeat what they share, and then slices ever smaller intermediates out of the terms themselves.
#pragma once

#include <functional>

#include "plan/order/choices.h"

namespace uvstats {

// The passes that are run again for each try.
struct StagePasses {
  std::function<Choices(const SearchRules&)> choose_orders;
  // The fastest stage of these terms that fits in `bytes` on one thread, or else the smallest.
  std::function<Stage(const Choices&, TermRange terms, double bytes)> plan_stage;
};

// A Program for the job that has no steps yet.
Program empty_program(const Job& job, Share share);

// Refuses the job if even the smallest slices do not fit.
void add_stages_within_memory(const Job& job, const PlanOptions& options, const StagePasses& passes,
                              Program& program, Monitor& monitor);

}  // namespace uvstats

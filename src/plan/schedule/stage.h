// Turns some terms, whose orders are chosen, into one stage that can be executed.
#pragma once

#include "plan/order/choices.h"

namespace uvstats {

// The statements of these terms alone, down to those that add them to the results.
Dataflow dataflow_of_terms(const Job& job, const Choices& choices, TermRange terms);

// Drops the statements that no result needs, orders the others into steps, and gives each buffer
// its lifetime. If the fast form does not fit in `bytes` on one thread, the stage `saves_memory`.
Stage schedule_stage(const Dataflow& dataflow, double bytes);

// The stage of `other` if that is faster and fits in `bytes`, and otherwise `known`.
Stage faster_that_fits(Stage known, const Dataflow& other, double bytes);

}  // namespace uvstats

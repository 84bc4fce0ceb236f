// Turns a run of chosen terms into one stage that can be executed.
#pragma once

#include "plan/order/choices.h"

namespace uvstats {

// The fastest stage for the terms from `begin` up to `end` that fits in `bytes` on one thread,
// or else the smallest.
Stage build_stage(const Job& job, const Choices& choices, int begin, int end, double bytes,
                  Monitor& monitor);

}  // namespace uvstats

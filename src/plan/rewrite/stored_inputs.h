// Computes the entries of an input once, where statements would otherwise compute them many times.
#pragma once

#include "plan/dataflow.h"

namespace uvstats {

// Copies each input that `may_be_stored` into an intermediate, for the statements that still read
// all its entries. Returns whether there were any.
bool store_computed_inputs(Dataflow& dataflow);

}  // namespace uvstats

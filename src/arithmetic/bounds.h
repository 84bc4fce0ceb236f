// Bounds on what a compiled factor's code can give, from bounds on its operands. Where they show
// that all entries are finite, no entry needs to be looked at.
#pragma once

#include "arithmetic/code.h"

namespace uvstats {

// `operands` has a set for each of the code's operands.
ValueSet possible_values(const Code& code, const std::vector<ValueSet>& operands,
                         const TileKernels& kernels);

}  // namespace uvstats

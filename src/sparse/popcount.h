// Counts the common bits of two rows, with the best instructions that the processor has.
#pragma once

#include "core/types.h"

namespace uvstats {

// Counts among the first `bits`. The rows are padded as bit_row_words() says.
using CountCommon = Extent (*)(const std::uint64_t* one, const std::uint64_t* other, Extent bits);

// Uses no instructions beyond those of the named product kernel.
CountCommon common_bit_counter(const std::string& kernel);

}  // namespace uvstats

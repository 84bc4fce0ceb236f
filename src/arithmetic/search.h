// Finds an entry of a compiled factor that is not finite, while it computes as few as it can.
//
// The coordinates of each axis fall into classes, by which of their operands are missing or
// infinite. Only where the bounds leave a doubt about some classes are their entries computed.
#pragma once

#include "arithmetic/code.h"
#include "factor/inspector.h"

namespace uvstats {

// As Source::find_not_finite(), for the factor that `code` belongs to.
std::optional<BadEntry> search_not_finite(const Source& factor, const Code& code,
                                          const EntryFilter& counts, const Inspector& inspector);

}  // namespace uvstats

// The layout of R's `dist`, which the processor and the GPU both read.
#pragma once

#include "core/types.h"

namespace uvstats {

// The place of an entry below the diagonal, where those of a `size` by `size` matrix are stored
// column after column.
constexpr Extent triangle_offset(Extent size, Extent row, Extent column) {
  return column * (2 * size - column - 1) / 2 + row - column - 1;
}

}  // namespace uvstats

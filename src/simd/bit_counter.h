// Counts the common bits of rows. Each kind of processor has its own loops for that.
#pragma once

#include "core/types.h"

namespace uvstats {

// Some rows of a bit matrix: those from `first` up to `end` whose bit in `chosen` is set. `first`
// is a multiple of 64.
struct ChosenRows {
  const std::uint64_t* words = nullptr;
  Extent row_words = 0;
  const std::uint64_t* chosen = nullptr;
  Extent first = 0;
  Extent end = 0;
};

// All rows are padded as bit_row_words() says, and only their first `bits` count.
struct BitCounter {
  Extent (*common)(const std::uint64_t* one, const std::uint64_t* other, Extent bits);
  // The sum of common() over the rows. If `bits` is none, each row's own number takes its place.
  Extent (*common_with_rows)(const std::uint64_t* one, const ChosenRows& rows, Extent bits);
};

}  // namespace uvstats

// The layout of a matrix of bits, which the factor, the planner and the joins must agree on.
#pragma once

#include "core/types.h"

namespace uvstats {

// The 64-bit words of a row of bits, padded to the widest vector register.
inline Extent bit_row_words(Extent bits) { return round_up(bits, 512) / 64; }

// The words of a cache line. Memory for bit rows has this many to spare, and the rows start at its
// first whole line.
constexpr Extent line_words = 8;

template <typename Word>
Word* on_cache_line(Word* words) {
  return words +
         (line_words - reinterpret_cast<std::uintptr_t>(words) / 8 % line_words) % line_words;
}

}  // namespace uvstats

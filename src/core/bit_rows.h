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

// Calls `visit` with the place of each set bit below `limit`, in rising order.
template <typename Visit>
void for_each_bit(const std::uint64_t* words, Extent limit, const Visit& visit) {
  for (Extent first = 0; first < limit; first += 64) {
    std::uint64_t word = words[first / 64];
    if (limit - first < 64) word &= (std::uint64_t{1} << (limit - first)) - 1;
    for (; word != 0; word &= word - 1) visit(static_cast<int>(first + __builtin_ctzll(word)));
  }
}

}  // namespace uvstats

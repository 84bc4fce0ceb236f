// Counts the common bits of rows, a word or a vector at a time. See vectors.h.
#pragma once

#include <array>

#include "simd/bit_counter.h"
#include "simd/vectors.h"

namespace uvstats {
namespace {

struct WordCounts {
  using Counts = Extent;

  UVSTATS_INLINE static Counts of(const std::uint64_t* one, const std::uint64_t* other,
                                  Extent bits) {
    const Extent whole = bits >> 6;
    Extent common = 0;
#pragma GCC unroll 4
    for (Extent at = 0; at < whole; ++at) common += __builtin_popcountll(one[at] & other[at]);
    if ((bits & 63) == 0) return common;
    return common + __builtin_popcountll((one[whole] & other[whole]) << (64 - (bits & 63)));
  }

  UVSTATS_INLINE static Extent total(Counts counts) { return counts; }
};

// Keeps a count in each lane, so that many rows are counted before the lanes are added up.
template <typename Isa>
struct VectorCounts {
  using Counts = typename Isa::Bits;
  static constexpr Extent bytes = sizeof(Counts);
  static constexpr int words = bytes / 8;

  // Row k has a vector of ones, then k more set bits, then zeros. A vector that is loaded from the
  // right byte of the right row has any wanted number of leading ones.
  static constexpr auto masks = [] {
    std::array<std::array<std::uint8_t, 2 * bytes>, 8> rows{};
    for (int extra = 0; extra < 8; ++extra) {
      for (int at = 0; at < bytes; ++at) rows[extra][at] = 0xff;
      rows[extra][bytes] = (1 << extra) - 1;
    }
    return rows;
  }();

  UVSTATS_INLINE static Counts of(const std::uint64_t* one, const std::uint64_t* other,
                                  Extent bits) {
    Counts counts{};
    for (; bits > 8 * bytes; bits -= 8 * bytes, one += words, other += words)
      counts += Isa::count_bits(load<Counts>(one) & load<Counts>(other));
    const auto mask = load<Counts>(&masks[bits & 7][bytes - (bits >> 3)]);
    return counts + Isa::count_bits(load<Counts>(one) & load<Counts>(other) & mask);
  }

  UVSTATS_INLINE static Extent total(Counts counts) {
    return static_cast<Extent>(sum_of_lanes<std::uint64_t>(counts));
  }
};

template <typename Counter>
struct BitLoops {
  UVSTATS_TARGET static Extent common(const std::uint64_t* one, const std::uint64_t* other,
                                      Extent bits) {
    return Counter::total(Counter::of(one, other, bits));
  }

  UVSTATS_TARGET static Extent with_rows(const std::uint64_t* one, const ChosenRows& rows,
                                         Extent bits) {
    typename Counter::Counts counts{};
    for (Extent first = rows.first; first < rows.end; first += 64) {
      std::uint64_t chosen = rows.chosen[first / 64];
      if (rows.end - first < 64) chosen &= (std::uint64_t{1} << (rows.end - first)) - 1;
      for (; chosen != 0; chosen &= chosen - 1) {
        const Extent row = first + __builtin_ctzll(chosen);
        counts += Counter::of(one, rows.words + row * rows.row_words, bits == none ? row : bits);
      }
    }
    return Counter::total(counts);
  }

  static BitCounter counter() { return {common, with_rows}; }
};

}  // namespace
}  // namespace uvstats

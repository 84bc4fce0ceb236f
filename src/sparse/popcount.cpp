#include "sparse/popcount.h"

#include "cpu/kernels.h"

#ifdef UVSTATS_X86_KERNELS
#include <immintrin.h>
#endif

#define UVSTATS_ALWAYS_INLINE __attribute__((always_inline)) inline

namespace uvstats {
namespace {

using Word = std::uint64_t;

// The rows among the 64 from `first` on that are chosen.
UVSTATS_ALWAYS_INLINE Word chosen_word(const ChosenRows& rows, Extent first) {
  const Word word = rows.chosen[first / 64];
  return rows.end - first < 64 ? word & ((Word{1} << (rows.end - first)) - 1) : word;
}

UVSTATS_ALWAYS_INLINE Extent common_by_words(const Word* one, const Word* other, Extent bits) {
  const Extent whole = bits >> 6;
  Extent common = 0;
#pragma GCC unroll 4
  for (Extent at = 0; at < whole; ++at) common += __builtin_popcountll(one[at] & other[at]);
  if ((bits & 63) == 0) return common;
  return common + __builtin_popcountll((one[whole] & other[whole]) << (64 - (bits & 63)));
}

UVSTATS_ALWAYS_INLINE Extent rows_by_words(const Word* one, const ChosenRows& rows, Extent bits) {
  Extent common = 0;
  for (Extent first = rows.first; first < rows.end; first += 64) {
    for (Word word = chosen_word(rows, first); word != 0; word &= word - 1) {
      const Extent row = first + __builtin_ctzll(word);
      common += common_by_words(one, rows.words + row * rows.row_words, bits == none ? row : bits);
    }
  }
  return common;
}

#ifdef UVSTATS_X86_KERNELS
__attribute__((target("popcnt"))) Extent common_popcnt(const Word* one, const Word* other,
                                                       Extent bits) {
  return common_by_words(one, other, bits);
}

__attribute__((target("popcnt"))) Extent rows_popcnt(const Word* one, const ChosenRows& rows,
                                                     Extent bits) {
  return rows_by_words(one, rows, bits);
}

#define UVSTATS_AVX2 __attribute__((target("avx2")))

// AVX2 has no count of bits, but looks up those of 32 half bytes at once.
UVSTATS_AVX2 UVSTATS_ALWAYS_INLINE __m256i bits_of_lanes(__m256i words) {
  const __m256i table =
      _mm256_broadcastsi128_si256(_mm_setr_epi8(0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4));
  const __m256i half = _mm256_set1_epi8(15);
  const __m256i low = _mm256_shuffle_epi8(table, words & half);
  const __m256i high = _mm256_shuffle_epi8(table, _mm256_srli_epi16(words, 4) & half);
  return _mm256_sad_epu8(low + high, _mm256_setzero_si256());
}

UVSTATS_AVX2 UVSTATS_ALWAYS_INLINE __m256i common_words(const Word* one, const Word* other) {
  return _mm256_loadu_si256(reinterpret_cast<const __m256i*>(one)) &
         _mm256_loadu_si256(reinterpret_cast<const __m256i*>(other));
}

UVSTATS_AVX2 UVSTATS_ALWAYS_INLINE __m256i common_by_table(const Word* one, const Word* other,
                                                           Extent bits) {
  __m256i counts = _mm256_setzero_si256();
  for (; bits > 256; bits -= 256, one += 4, other += 4)
    counts += bits_of_lanes(common_words(one, other));
  // Each word's bits past the end are shifted out; a shift of 64 or more leaves nothing.
  const __m256i excess =
      _mm256_subs_epu16(_mm256_set_epi64x(256, 192, 128, 64), _mm256_set1_epi64x(bits));
  return counts + bits_of_lanes(_mm256_sllv_epi64(common_words(one, other), excess));
}

UVSTATS_AVX2 Extent rows_avx2(const Word* one, const ChosenRows& rows, Extent bits) {
  __m256i counts = _mm256_setzero_si256();
  for (Extent first = rows.first; first < rows.end; first += 64) {
    for (Word word = chosen_word(rows, first); word != 0; word &= word - 1) {
      const Extent row = first + __builtin_ctzll(word);
      counts += common_by_table(one, rows.words + row * rows.row_words, bits == none ? row : bits);
    }
  }
  return counts[0] + counts[1] + counts[2] + counts[3];
}

#define UVSTATS_VPOPCNT __attribute__((target("avx512f,avx512vpopcntdq")))

// The masked forms of the intrinsics read no undefined value, which GCC 12 would warn about.
constexpr __mmask8 all = 0xff;

UVSTATS_VPOPCNT UVSTATS_ALWAYS_INLINE __m512i common_by_lanes(const Word* one, const Word* other,
                                                              Extent bits) {
  __m512i counts = _mm512_setzero_si512();
  for (; bits > 512; bits -= 512, one += 8, other += 8) {
    counts += _mm512_popcnt_epi64(_mm512_loadu_si512(one) & _mm512_loadu_si512(other));
  }
  const __m512i ends = _mm512_set_epi64(512, 448, 384, 320, 256, 192, 128, 64);
  const __m512i excess =
      _mm512_maskz_max_epi64(all, ends - _mm512_set1_epi64(bits), _mm512_setzero_si512());
  return counts + _mm512_popcnt_epi64(_mm512_maskz_sllv_epi64(
                      all, _mm512_loadu_si512(one) & _mm512_loadu_si512(other), excess));
}

UVSTATS_VPOPCNT UVSTATS_ALWAYS_INLINE Extent sum_of_lanes(__m512i counts) {
  const __m256i half = _mm512_maskz_extracti64x4_epi64(all, counts, 0) +
                       _mm512_maskz_extracti64x4_epi64(all, counts, 1);
  const __m128i quarter = _mm256_castsi256_si128(half) + _mm256_extracti128_si256(half, 1);
  return quarter[0] + quarter[1];
}

UVSTATS_VPOPCNT Extent common_avx512(const Word* one, const Word* other, Extent bits) {
  return sum_of_lanes(common_by_lanes(one, other, bits));
}

UVSTATS_VPOPCNT Extent rows_avx512(const Word* one, const ChosenRows& rows, Extent bits) {
  __m512i counts = _mm512_setzero_si512();
  for (Extent first = rows.first; first < rows.end; first += 64) {
    for (Word word = chosen_word(rows, first); word != 0; word &= word - 1) {
      const Extent row = first + __builtin_ctzll(word);
      counts += common_by_lanes(one, rows.words + row * rows.row_words, bits == none ? row : bits);
    }
  }
  return sum_of_lanes(counts);
}
#endif

}  // namespace

BitCounter bit_counter([[maybe_unused]] const std::string& kernel) {
#ifdef UVSTATS_X86_KERNELS
  if (kernel != "eigen" && kernel != "avx2" && __builtin_cpu_supports("avx512vpopcntdq"))
    return {common_avx512, rows_avx512};
  if (kernel != "eigen" && __builtin_cpu_supports("avx2")) return {common_popcnt, rows_avx2};
  if (kernel != "eigen" && __builtin_cpu_supports("popcnt")) return {common_popcnt, rows_popcnt};
#endif
  return {common_by_words, rows_by_words};
}

}  // namespace uvstats

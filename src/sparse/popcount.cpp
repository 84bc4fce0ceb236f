#include "sparse/popcount.h"

#include "cpu/kernels.h"

#ifdef UVSTATS_X86_KERNELS
#include <immintrin.h>
#endif

namespace uvstats {
namespace {

using Word = std::uint64_t;

__attribute__((always_inline)) inline Extent count_by_words(const Word* one, const Word* other,
                                                            Extent bits) {
  const Extent whole = bits / 64;
  Extent common = 0;
#pragma GCC unroll 4
  for (Extent at = 0; at < whole; ++at) common += __builtin_popcountll(one[at] & other[at]);
  if (bits % 64 == 0) return common;
  return common + __builtin_popcountll((one[whole] & other[whole]) << (64 - bits % 64));
}

Extent count_portably(const Word* one, const Word* other, Extent bits) {
  return count_by_words(one, other, bits);
}

#ifdef UVSTATS_X86_KERNELS
__attribute__((target("popcnt"))) Extent count_with_popcnt(const Word* one, const Word* other,
                                                           Extent bits) {
  return count_by_words(one, other, bits);
}

__attribute__((target("avx512f,avx512vpopcntdq"))) Extent count_with_avx512(const Word* one,
                                                                            const Word* other,
                                                                            Extent bits) {
  // The masked forms of the intrinsics read no undefined value, which GCC 12 would warn about.
  constexpr __mmask8 all = 0xff;
  __m512i counts = _mm512_setzero_si512();
  for (; bits > 512; bits -= 512, one += 8, other += 8) {
    counts += _mm512_popcnt_epi64(_mm512_loadu_si512(one) & _mm512_loadu_si512(other));
  }
  // Each word's bits past the end are shifted out; a shift of 64 or more leaves nothing.
  const __m512i ends = _mm512_set_epi64(512, 448, 384, 320, 256, 192, 128, 64);
  const __m512i excess =
      _mm512_maskz_max_epi64(all, ends - _mm512_set1_epi64(bits), _mm512_setzero_si512());
  counts += _mm512_popcnt_epi64(
      _mm512_maskz_sllv_epi64(all, _mm512_loadu_si512(one) & _mm512_loadu_si512(other), excess));
  const __m256i half = _mm512_maskz_extracti64x4_epi64(all, counts, 0) +
                       _mm512_maskz_extracti64x4_epi64(all, counts, 1);
  const __m128i quarter = _mm256_castsi256_si128(half) + _mm256_extracti128_si256(half, 1);
  return quarter[0] + quarter[1];
}
#endif

}  // namespace

CountCommon common_bit_counter([[maybe_unused]] const std::string& kernel) {
#ifdef UVSTATS_X86_KERNELS
  if (kernel != "eigen" && kernel != "avx2" && __builtin_cpu_supports("avx512vpopcntdq"))
    return count_with_avx512;
  if (kernel != "eigen" && __builtin_cpu_supports("popcnt")) return count_with_popcnt;
#endif
  return count_portably;
}

}  // namespace uvstats

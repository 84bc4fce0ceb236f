#include "simd/kernels.h"

#ifdef UVSTATS_X86_KERNELS

#include <immintrin.h>

#define UVSTATS_TARGET __attribute__((target("avx2,fma,popcnt")))
#include "simd/bit_loops.h"
#include "simd/entry_loops.h"
#include "simd/panel_loops.h"

namespace uvstats {
namespace {

struct Avx2 {
  using Vector = double __attribute__((vector_size(32)));
  using Singles = float __attribute__((vector_size(32)));
  using HalfSingles = float __attribute__((vector_size(16)));
  using Bits = std::uint64_t __attribute__((vector_size(32)));
  static constexpr int panel_columns = 4;
  static constexpr bool multiplies_by_lane = false;

  UVSTATS_INLINE static Vector sqrt(Vector values) { return _mm256_sqrt_pd(values); }

  UVSTATS_INLINE static Vector widen_low(Singles values) {
    return _mm256_cvtps_pd(_mm256_castps256_ps128(values));
  }
  UVSTATS_INLINE static Vector widen_high(Singles values) {
    return _mm256_cvtps_pd(_mm256_extractf128_ps(values, 1));
  }

  UVSTATS_INLINE static void load_transposed(const double* in, Extent stride, Vector (&out)[4]) {
    Vector pairs[4];
#pragma GCC unroll 2
    for (Extent at = 0; at < 2; ++at) {
      const auto upper = load<Vector>(in + 2 * at * stride);
      const auto lower = load<Vector>(in + (2 * at + 1) * stride);
      pairs[at] = _mm256_unpacklo_pd(upper, lower);
      pairs[at + 2] = _mm256_unpackhi_pd(upper, lower);
    }
#pragma GCC unroll 2
    for (Extent at = 0; at < 2; ++at) {
      out[at] = _mm256_permute2f128_pd(pairs[2 * at], pairs[2 * at + 1], 0x20);
      out[at + 2] = _mm256_permute2f128_pd(pairs[2 * at], pairs[2 * at + 1], 0x31);
    }
  }

  // AVX2 has no count of bits, but looks up those of 32 half bytes at once.
  UVSTATS_INLINE static Bits count_bits(Bits bits) {
    const auto words = reinterpret_cast<__m256i>(bits);
    const __m256i table =
        _mm256_broadcastsi128_si256(_mm_setr_epi8(0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4));
    const __m256i half = _mm256_set1_epi8(15);
    const __m256i low = _mm256_shuffle_epi8(table, words & half);
    const __m256i high = _mm256_shuffle_epi8(table, _mm256_srli_epi16(words, 4) & half);
    return reinterpret_cast<Bits>(_mm256_sad_epu8(low + high, _mm256_setzero_si256()));
  }
};

}  // namespace

Kernels avx2_kernels() {
  // For a single pair of rows, adding up the lanes costs more than the vectors save.
  const BitCounter bits{BitLoops<WordCounts>::common, BitLoops<VectorCounts<Avx2>>::with_rows};
  return {"avx2", tile_kernels<Avx2>(), bits, PanelLoops<Avx2, double>::kernel(),
          PanelLoops<Avx2, float>::kernel()};
}

}  // namespace uvstats

#endif

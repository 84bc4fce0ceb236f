#include "simd/kernels.h"

#ifdef UVSTATS_X86_KERNELS

#include <cpuid.h>
#include <immintrin.h>

#define UVSTATS_TARGET __attribute__((target("avx512f")))
#include "simd/entry_loops.h"
#include "simd/panel_loops.h"

namespace uvstats {
namespace {

struct Avx512 {
  using Vector = double __attribute__((vector_size(64)));
  using Singles = float __attribute__((vector_size(64)));
  using HalfSingles = float __attribute__((vector_size(32)));
  using Bits = std::uint64_t __attribute__((vector_size(64)));
  static constexpr int panel_columns = 8;
  static constexpr bool multiplies_by_lane = false;

  UVSTATS_INLINE static Vector sqrt(Vector values) { return _mm512_maskz_sqrt_pd(0xff, values); }

  // The masked forms of the intrinsics read no undefined value, which GCC 12 would warn about.
  static constexpr __mmask8 all = 0xff;

  template <int Half>
  UVSTATS_INLINE static Vector widen(Singles values) {
    const __m256d half = _mm512_maskz_extractf64x4_pd(all, _mm512_castps_pd(values), Half);
    return _mm512_maskz_cvtps_pd(all, _mm256_castpd_ps(half));
  }
  UVSTATS_INLINE static Vector widen_low(Singles values) { return widen<0>(values); }
  UVSTATS_INLINE static Vector widen_high(Singles values) { return widen<1>(values); }

  UVSTATS_INLINE static void load_transposed(const double* in, Extent stride, Vector (&out)[8]) {
    Vector pairs[8];
    Vector quads[8];
#pragma GCC unroll 4
    for (Extent at = 0; at < 4; ++at) {
      const auto upper = load<Vector>(in + 2 * at * stride);
      const auto lower = load<Vector>(in + (2 * at + 1) * stride);
      pairs[at] = _mm512_maskz_unpacklo_pd(all, upper, lower);
      pairs[at + 4] = _mm512_maskz_unpackhi_pd(all, upper, lower);
    }
#pragma GCC unroll 4
    for (Extent at = 0; at < 4; ++at) {
      quads[at] = _mm512_maskz_shuffle_f64x2(all, pairs[2 * at], pairs[2 * at + 1], 0x88);
      quads[at + 4] = _mm512_maskz_shuffle_f64x2(all, pairs[2 * at], pairs[2 * at + 1], 0xdd);
    }
#pragma GCC unroll 4
    for (Extent at = 0; at < 4; ++at) {
      out[at] = _mm512_maskz_shuffle_f64x2(all, quads[2 * at], quads[2 * at + 1], 0x88);
      out[at + 4] = _mm512_maskz_shuffle_f64x2(all, quads[2 * at], quads[2 * at + 1], 0xdd);
    }
  }
};

// Its adders are units of their own, and it loads fast enough to feed them. Intel's multipliers do
// the adding too, and other processors are unmeasured.
bool is_zen_4() {
  unsigned signature = 0;
  unsigned unused = 0;
  if (!__builtin_cpu_is("amd") || __get_cpuid(1, &signature, &unused, &unused, &unused) == 0)
    return false;
  const unsigned family = (signature >> 8U & 0xfU) + (signature >> 20U & 0xffU);
  return family == 0x19;
}

}  // namespace

Kernels avx512_kernels() {
  const BitCounter bits =
      __builtin_cpu_supports("avx512vpopcntdq") ? avx512_bit_counter() : avx2_kernels().bits;
  Kernels kernels{"avx512", tile_kernels<Avx512>(), bits, PanelLoops<Avx512, double>::kernel(),
                  PanelLoops<Avx512, float>::kernel()};
  if (is_zen_4()) kernels.winograd = winograd_kernel();
  return kernels;
}

}  // namespace uvstats

#endif

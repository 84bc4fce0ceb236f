#include "cpu/kernels.h"

#ifdef UVSTATS_X86_KERNELS

#include <immintrin.h>

#define UVSTATS_TARGET __attribute__((target("avx2,fma")))
#include "cpu/entry_loops.h"
#include "cpu/panel_loops.h"

namespace uvstats {
namespace {

struct Avx2 {
  using Vector = double __attribute__((vector_size(32)));
  using Singles = float __attribute__((vector_size(32)));
  using HalfSingles = float __attribute__((vector_size(16)));
  using Bits = std::uint64_t __attribute__((vector_size(32)));

  UVSTATS_INLINE static Vector sqrt(Vector values) { return _mm256_sqrt_pd(values); }

  UVSTATS_INLINE static Vector widen_low(Singles values) {
    return _mm256_cvtps_pd(_mm256_castps256_ps128(values));
  }
  UVSTATS_INLINE static Vector widen_high(Singles values) {
    return _mm256_cvtps_pd(_mm256_extractf128_ps(values, 1));
  }

  UVSTATS_INLINE static void transpose(const double* in, Extent in_stride, double* out,
                                       Extent out_stride) {
    Vector pairs[4];
#pragma GCC unroll 2
    for (Extent at = 0; at < 2; ++at) {
      const auto upper = load<Vector>(in + 2 * at * in_stride);
      const auto lower = load<Vector>(in + (2 * at + 1) * in_stride);
      pairs[at] = _mm256_unpacklo_pd(upper, lower);
      pairs[at + 2] = _mm256_unpackhi_pd(upper, lower);
    }
#pragma GCC unroll 2
    for (Extent at = 0; at < 2; ++at) {
      put(out + at * out_stride, _mm256_permute2f128_pd(pairs[2 * at], pairs[2 * at + 1], 0x20));
      put(out + (at + 2) * out_stride,
          _mm256_permute2f128_pd(pairs[2 * at], pairs[2 * at + 1], 0x31));
    }
  }
};

}  // namespace

Kernels avx2_kernels() {
  return {"avx2", tile_kernels<Avx2>(), PanelLoops<Avx2, double, 4>::kernel(),
          PanelLoops<Avx2, float, 4>::kernel()};
}

}  // namespace uvstats

#endif

#include "simd/kernels.h"

#ifdef UVSTATS_NEON_KERNELS

#include <arm_neon.h>

// Every 64-bit ARM processor has these instructions.
#define UVSTATS_TARGET
#include "simd/bit_loops.h"
#include "simd/entry_loops.h"
#include "simd/panel_loops.h"

namespace uvstats {
namespace {

struct Neon {
  using Vector = double __attribute__((vector_size(16)));
  using Singles = float __attribute__((vector_size(16)));
  using HalfSingles = float __attribute__((vector_size(8)));
  using Bits = std::uint64_t __attribute__((vector_size(16)));
  static constexpr int panel_columns = 8;
  static constexpr bool multiplies_by_lane = true;

  template <int Lane>
  UVSTATS_INLINE static Vector add_product(Vector sum, Vector values, Vector lanes) {
    return vfmaq_laneq_f64(sum, values, lanes, Lane);
  }
  template <int Lane>
  UVSTATS_INLINE static Singles add_product(Singles sum, Singles values, Singles lanes) {
    return vfmaq_laneq_f32(sum, values, lanes, Lane);
  }

  UVSTATS_INLINE static Vector sqrt(Vector values) { return vsqrtq_f64(values); }

  UVSTATS_INLINE static Vector widen_low(Singles values) {
    return vcvt_f64_f32(vget_low_f32(values));
  }
  UVSTATS_INLINE static Vector widen_high(Singles values) { return vcvt_high_f64_f32(values); }

  UVSTATS_INLINE static void load_transposed(const double* in, Extent stride, Vector (&out)[2]) {
    const auto upper = load<Vector>(in);
    const auto lower = load<Vector>(in + stride);
    out[0] = vzip1q_f64(upper, lower);
    out[1] = vzip2q_f64(upper, lower);
  }

  // Counts the bits of each byte, and adds up neighbours three times.
  UVSTATS_INLINE static Bits count_bits(Bits bits) {
    return vpaddlq_u32(vpaddlq_u16(vpaddlq_u8(vcntq_u8(vreinterpretq_u8_u64(bits)))));
  }
};

// A left and a right panel take 35 kB, and so stay in a first-level cache of 64 kB. The left block
// takes 300 kB, and so stays in a second-level one of 512 kB. Apple's caches are larger than both.
constexpr BlockSizes neon_blocks{120, 320, max_block_columns};

}  // namespace

Kernels neon_kernels() {
  return {"neon",
          tile_kernels<Neon>(),
          BitLoops<VectorCounts<Neon>>::counter(),
          PanelLoops<Neon, double>::kernel(),
          PanelLoops<Neon, float>::kernel(),
          neon_blocks};
}

}  // namespace uvstats

#endif

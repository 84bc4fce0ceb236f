#include "simd/kernels.h"

#ifdef UVSTATS_X86_KERNELS

#include <immintrin.h>

#define UVSTATS_TARGET __attribute__((target("avx512f,avx512vpopcntdq")))
#include "simd/bit_loops.h"

namespace uvstats {
namespace {

struct Avx512Bits {
  using Bits = std::uint64_t __attribute__((vector_size(64)));

  UVSTATS_INLINE static Bits count_bits(Bits bits) {
    return reinterpret_cast<Bits>(_mm512_popcnt_epi64(reinterpret_cast<__m512i>(bits)));
  }
};

}  // namespace

BitCounter avx512_bit_counter() { return BitLoops<VectorCounts<Avx512Bits>>::counter(); }

}  // namespace uvstats

#endif

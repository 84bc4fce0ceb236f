#include "simd/kernels.h"

namespace uvstats {

const std::vector<Kernels>& supported_kernels() {
  static const std::vector<Kernels> supported = [] {
    std::vector<Kernels> found;
#ifdef UVSTATS_X86_KERNELS
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
      if (__builtin_cpu_supports("avx512f")) found.push_back(avx512_kernels());
      found.push_back(avx2_kernels());
    }
#endif
#ifdef UVSTATS_NEON_KERNELS
    found.push_back(neon_kernels());
#endif
    found.push_back(eigen_kernels());
    return found;
  }();
  return supported;
}

}  // namespace uvstats

#include "cpu/kernels.h"

namespace uvstats {

const std::vector<Kernels>& supported_kernels() {
  static const std::vector<Kernels> supported = [] {
    std::vector<Kernels> found;
#ifdef UVSTATS_X86_KERNELS
    if (__builtin_cpu_supports("avx512f")) found.push_back(avx512_kernels());
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
      found.push_back(avx2_kernels());
    }
#endif
    found.push_back(eigen_kernels());
    return found;
  }();
  return supported;
}

}  // namespace uvstats

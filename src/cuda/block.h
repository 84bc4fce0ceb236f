// All that the kernels use of a block of threads. A kernel is a series of phases with a barrier
// after each, and touches memory only through load_entry() and store_entry(). So the stand-in for
// tests can run it on one thread, and find a stray address or a race.
#pragma once

#ifdef __CUDACC__

// An array stays in registers only if each loop over it is unrolled.
#define UVSTATS_UNROLLED _Pragma("unroll")
// A short loop inside an unrolled one would only crowd the instruction cache.
#define UVSTATS_ROLLED _Pragma("unroll 1")

namespace uvstats {

// Unless a device function is inline, nvcc gives it a host stub that calls exit(), which R forbids.
template <typename Phase>
__device__ __forceinline__ void each_thread(const Phase& phase) {
  phase(static_cast<int>(threadIdx.x));
  __syncthreads();
}

__device__ __forceinline__ double* shared_doubles() {
  extern __shared__ double doubles[];
  return doubles;
}

template <typename Entry>
__device__ __forceinline__ Entry load_entry(const Entry* address) {
  return *address;
}

template <typename Entry>
__device__ __forceinline__ void store_entry(Entry* address, Entry value) {
  *address = value;
}

}  // namespace uvstats

#else
#include <block_on_host.h>
#endif

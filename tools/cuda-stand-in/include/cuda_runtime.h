// A stand-in for the CUDA runtime that runs kernels on the host, for tests without a GPU. It has
// only what the package uses. See stand_in.h for what it checks and counts.
#pragma once

#include <cstddef>
#include <functional>

#define CUDART_VERSION 11050
#define __global__
#define __device__
#define __forceinline__ inline
#define __launch_bounds__(threads)

enum cudaError_t {
  cudaSuccess = 0,
  cudaErrorInvalidValue = 1,
  cudaErrorMemoryAllocation = 2,
  cudaErrorInvalidConfiguration = 9,
  cudaErrorStubLibrary = 34,
  cudaErrorInsufficientDriver = 35,
  cudaErrorDevicesUnavailable = 46,
  cudaErrorNoDevice = 100,
  cudaErrorInvalidDevice = 101,
  cudaErrorInvalidResourceHandle = 400,
  cudaErrorIllegalAddress = 700,
  cudaErrorLaunchFailure = 719,
};

enum cudaMemcpyKind { cudaMemcpyHostToDevice = 1, cudaMemcpyDeviceToHost = 2 };

enum cudaDeviceAttr {
  cudaDevAttrClockRate = 13,
  cudaDevAttrMemoryClockRate = 36,
  cudaDevAttrGlobalMemoryBusWidth = 37,
  cudaDevAttrSingleToDoublePrecisionPerfRatio = 87,
};

constexpr unsigned cudaStreamNonBlocking = 1;
constexpr unsigned cudaEventBlockingSync = 1;
constexpr unsigned cudaEventDisableTiming = 2;

using cudaStream_t = struct StandInStream*;
using cudaEvent_t = struct StandInEvent*;

struct cudaDeviceProp {
  char name[256];
  std::size_t totalGlobalMem;
  int multiProcessorCount, major, minor;
};

struct dim3 {
  dim3(unsigned x = 1) : x(x) {}
  unsigned x;
};

#pragma GCC visibility push(default)

extern dim3 blockIdx, blockDim, gridDim;

const char* cudaGetErrorString(cudaError_t status);
cudaError_t cudaGetLastError();
cudaError_t cudaDriverGetVersion(int* version);
cudaError_t cudaGetDeviceCount(int* devices);
cudaError_t cudaGetDeviceProperties(cudaDeviceProp* properties, int device);
cudaError_t cudaDeviceGetAttribute(int* value, cudaDeviceAttr attribute, int device);
cudaError_t cudaSetDevice(int device);
cudaError_t cudaDeviceSynchronize();
cudaError_t cudaMemGetInfo(std::size_t* free, std::size_t* total);
cudaError_t cudaMalloc(void** pointer, std::size_t bytes);
cudaError_t cudaMallocHost(void** pointer, std::size_t bytes);
cudaError_t cudaFree(void* pointer);
cudaError_t cudaMemcpyAsync(void* to, const void* from, std::size_t bytes, cudaMemcpyKind kind,
                            cudaStream_t stream);
cudaError_t cudaStreamCreateWithFlags(cudaStream_t* stream, unsigned flags);
cudaError_t cudaStreamSynchronize(cudaStream_t stream);
cudaError_t cudaEventCreateWithFlags(cudaEvent_t* event, unsigned flags);
cudaError_t cudaEventRecord(cudaEvent_t event, cudaStream_t stream);
cudaError_t cudaEventSynchronize(cudaEvent_t event);

namespace stand_in {
cudaError_t launch(const void* kernel, dim3 blocks, dim3 threads, std::size_t shared_bytes,
                   cudaStream_t stream, std::function<void()> run_block);
}

#pragma GCC visibility pop

namespace stand_in {

template <typename Argument>
std::function<void()> with_argument(void (*kernel)(Argument), void* argument) {
  return [kernel, copy = *static_cast<Argument*>(argument)] { kernel(copy); };
}

}  // namespace stand_in

// This is the signature of the oldest toolkits, which accept the fewest calls.
template <typename Kernel>
cudaError_t cudaLaunchKernel(const Kernel* kernel, dim3 blocks, dim3 threads, void** arguments,
                             std::size_t shared_bytes, cudaStream_t stream) {
  return stand_in::launch(reinterpret_cast<const void*>(kernel), blocks, threads, shared_bytes,
                          stream, stand_in::with_argument(kernel, arguments[0]));
}

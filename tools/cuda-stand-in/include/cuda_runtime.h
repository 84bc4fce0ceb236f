// A stand-in for the CUDA runtime that runs kernels on the host, for tests without a GPU.
//
// Device pointers are addresses that no process maps, so the host crashes if it reads one, and
// every access by a kernel or a copy must fall within a live allocation. Fresh memory holds NaN.
// The environment steers and reports:
//   STAND_IN_FAIL_AT     makes the allocation with that number fail
//   STAND_IN_FREE_BYTES  is the device's memory
//   STAND_IN_NO_DEVICE   makes the driver find none
//   STAND_IN_WRONG       makes every product wrong
//   STAND_IN_LIVE, STAND_IN_ALLOCATIONS, STAND_IN_UPLOADED are set to what they say
#pragma once

#include <unistd.h>

#include <cstdint>
#include <cstdlib>
#include <cstring>
#include <map>
#include <string>
#include <vector>

#define CUDART_VERSION 11050
#define __global__
#define __device__
#define UVSTATS_DEVICE_ADDRESS(pointer) stand_in::translate(pointer, 1)
#define UVSTATS_DEVICE_BLOCK 24

enum cudaError_t {
  cudaSuccess = 0,
  cudaErrorInvalidValue = 1,
  cudaErrorMemoryAllocation = 2,
  cudaErrorInvalidConfiguration = 9,
  cudaErrorInsufficientDriver = 35,
  cudaErrorNoDevice = 100,
  cudaErrorIllegalAddress = 700,
};

enum cudaMemcpyKind { cudaMemcpyHostToDevice = 1, cudaMemcpyDeviceToHost = 2 };

struct dim3 {
  dim3(unsigned x = 1) : x(x) {}
  unsigned x;
};

inline dim3 blockIdx, blockDim, threadIdx;

namespace stand_in {

struct IllegalAddress {};

constexpr std::uintptr_t first_address = std::uintptr_t{1} << 62;
constexpr int address_bits = 36;

// An allocation's number is the high part of its address, and is never used again.
inline std::vector<std::vector<char>> allocations;
inline double live = 0, live_bytes = 0, uploaded = 0;
inline pid_t owner = 0;

inline double setting(const char* name, double otherwise) {
  const char* const text = std::getenv(name);
  return text == nullptr ? otherwise : std::atof(text);
}

inline void report() {
  setenv("STAND_IN_LIVE", std::to_string(live).c_str(), 1);
  setenv("STAND_IN_ALLOCATIONS", std::to_string(allocations.size()).c_str(), 1);
  setenv("STAND_IN_UPLOADED", std::to_string(uploaded).c_str(), 1);
}

// A real runtime is undefined after a fork, so this one makes it fatal.
inline void enter() {
  if (owner != 0 && owner != getpid()) std::abort();
  owner = getpid();
}

inline bool is_device(const void* pointer) {
  return reinterpret_cast<std::uintptr_t>(pointer) >= first_address;
}

template <typename Entry>
Entry* translate(Entry* pointer, std::size_t entries) {
  const std::uintptr_t address = reinterpret_cast<std::uintptr_t>(pointer) - first_address;
  const std::size_t number = address >> address_bits;
  const std::size_t offset = address - (number << address_bits);
  if (number >= allocations.size() || offset % alignof(Entry) != 0 ||
      offset + entries * sizeof(Entry) > allocations[number].size()) {
    throw IllegalAddress{};
  }
  return reinterpret_cast<Entry*>(allocations[number].data() + offset);
}

template <typename Status, typename Body>
Status checked(Status illegal, const Body& body) {
  enter();
  try {
    body();
  } catch (const IllegalAddress&) {
    return illegal;
  }
  return Status{};
}

}  // namespace stand_in

inline const char* cudaGetErrorString(cudaError_t status) {
  return status == cudaErrorMemoryAllocation ? "out of memory" : "the stand-in found a fault";
}

inline cudaError_t cudaGetLastError() { return cudaSuccess; }

inline cudaError_t cudaDeviceSynchronize() {
  return stand_in::checked(cudaSuccess, [] {});
}

inline cudaError_t cudaGetDeviceCount(int* devices) {
  stand_in::enter();
  if (std::getenv("STAND_IN_NO_DEVICE") != nullptr) return cudaErrorNoDevice;
  *devices = 1;
  return cudaSuccess;
}

inline cudaError_t cudaMemGetInfo(std::size_t* free, std::size_t* total) {
  stand_in::enter();
  *total = static_cast<std::size_t>(stand_in::setting("STAND_IN_FREE_BYTES", 4e9));
  *free = *total - static_cast<std::size_t>(stand_in::live_bytes);
  return cudaSuccess;
}

inline cudaError_t cudaMalloc(void** pointer, std::size_t bytes) {
  using namespace stand_in;
  enter();
  const std::size_t number = allocations.size();
  const bool fails = static_cast<double>(number) == setting("STAND_IN_FAIL_AT", -1) ||
                     live_bytes + static_cast<double>(bytes) > setting("STAND_IN_FREE_BYTES", 4e9);
  allocations.emplace_back(fails ? 0 : bytes, char{-1});
  live += !fails;
  live_bytes += static_cast<double>(allocations.back().size());
  report();
  if (fails) return cudaErrorMemoryAllocation;
  *pointer = reinterpret_cast<void*>(first_address + (number << address_bits));
  return cudaSuccess;
}

inline cudaError_t cudaFree(void* pointer) {
  using namespace stand_in;
  if (pointer == nullptr) return cudaSuccess;
  return checked(cudaErrorInvalidValue, [&] {
    const char* const start = translate(static_cast<char*>(pointer), 1);
    std::vector<char>& allocation =
        allocations[(reinterpret_cast<std::uintptr_t>(pointer) - first_address) >> address_bits];
    if (start != allocation.data()) throw IllegalAddress{};
    --live;
    live_bytes -= static_cast<double>(allocation.size());
    allocation = std::vector<char>();
    report();
  });
}

inline cudaError_t cudaMemset(void* to, int value, std::size_t bytes) {
  return stand_in::checked(cudaErrorInvalidValue, [&] {
    std::memset(stand_in::translate(static_cast<char*>(to), bytes), value, bytes);
  });
}

inline cudaError_t cudaMemcpy(void* to, const void* from, std::size_t bytes, cudaMemcpyKind kind) {
  using namespace stand_in;
  const bool is_upload = kind == cudaMemcpyHostToDevice;
  if (is_device(is_upload ? from : to)) return cudaErrorInvalidValue;
  if (is_upload) uploaded += static_cast<double>(bytes);
  return checked(cudaErrorInvalidValue, [&] {
    std::memcpy(is_upload ? translate(static_cast<char*>(to), bytes) : to,
                is_upload ? from : translate(static_cast<const char*>(from), bytes), bytes);
  });
}

// Threads run from the last to the first, so a kernel that counts on their order fails.
template <typename Argument>
cudaError_t run_kernel(void (*kernel)(Argument), dim3 blocks, dim3 threads, void** arguments) {
  static_assert(sizeof(Argument) <= 4096, "a kernel's arguments are limited");
  if (blocks.x == 0 || blocks.x > INT32_MAX || threads.x == 0 || threads.x > 1024)
    return cudaErrorInvalidConfiguration;
  blockDim = threads;
  return stand_in::checked(cudaErrorIllegalAddress, [&] {
    for (blockIdx = blocks; blockIdx.x-- > 0;) {
      for (threadIdx = threads; threadIdx.x-- > 0;) kernel(*static_cast<Argument*>(arguments[0]));
    }
  });
}

// This is the signature of the oldest toolkits, which accept the fewest calls.
template <typename Kernel>
cudaError_t cudaLaunchKernel(const Kernel* kernel, dim3 blocks, dim3 threads, void** arguments) {
  return run_kernel(kernel, blocks, threads, arguments);
}

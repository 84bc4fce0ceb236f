// The stand-in's memory, and the threads that touch it.
#pragma once

#include <stand_in.h>

namespace stand_in {

// Thrown inside queued work.
struct Fault {
  cudaError_t status;
};

// With `is_dry`, it has addresses but no bytes.
void* allocate(std::size_t bytes, bool is_dry);
// Returns its bytes, or zero if no allocation starts there.
std::size_t deallocate(void* pointer);

void run_grid(dim3 blocks, dim3 threads, std::size_t shared_bytes,
              const std::function<void()>& run_block);

}  // namespace stand_in

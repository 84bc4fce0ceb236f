// What the stand-in checks and counts.
//
// Device pointers are addresses that no process maps, so the host crashes if it reads one. Every
// access by a kernel, a product or a copy must fall within a live allocation, no two threads may
// race, and fresh memory holds NaN. A fault is sticky, as on a card. Queued work runs as late as it
// may, so a missing wait gives a wrong result.
//
// It describes itself with the rates of an H100, but nothing about its speed is a card's. These
// variables of the environment steer it, each with the prefix STAND_IN_:
//   DEVICES       how many cards there are
//   DRIVER        the driver's version, or 0 for none
//   BUSY          if 1, another process has the card for itself
//   TOTAL_BYTES   each card's memory
//   FREE_BYTES    what other processes leave of it
//   DOUBLE_RATIO  how many times slower doubles are than floats
//   FAIL_AT       the allocation with this number fails
//   ILLEGAL       if 1, each kernel reads an illegal address
//   SKIPPED       the routine with this number, in the order of first use, does nothing
//   DRY           if 1, work is only counted, and all results are zero
// It writes each field of `Counts` to such a variable, in capitals, whenever memory is freed.
#pragma once

#include <cuda_runtime.h>

#pragma GCC visibility push(default)

namespace stand_in {

struct Counts {
  // Allocations that are not freed, calls of cudaMalloc(), and the bytes of the latest.
  double live, allocations, allocated;
  // Bytes.
  double uploaded;
  // Calls that block the host, but for small uploads.
  double waits;
  // Kernels and products, the distinct routines among them, and the products' operations.
  double launches, routines, operations;
  double handles;
  // The current one.
  double device;
  // The entries that kernels read and write outside shared memory, and the most that one thread has
  // read in one phase. Then the 32-byte sectors that whole warps fetch for the reads.
  double loads, stores, longest_thread, sectors;
};

Counts& counts();

double setting(const char* name, double otherwise);

// Queues one routine.
cudaError_t enqueue(const void* routine, cudaStream_t stream, std::function<void()> work);

bool is_device(const void* pointer);

// Where these bytes of the device lie on the host. Only queued work may ask.
void* translate(const void* pointer, std::size_t bytes);

// The same for one access by the running thread.
void* access(const void* pointer, std::size_t bytes, bool writes);

double* shared_memory();
void begin_phase();
void begin_thread(int thread);

}  // namespace stand_in

#pragma GCC visibility pop

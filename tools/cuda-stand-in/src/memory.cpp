#include "memory.h"

#include <algorithm>
#include <cstdint>
#include <vector>

dim3 blockIdx, blockDim, gridDim;

namespace stand_in {
namespace {

constexpr std::uintptr_t first_address = std::uintptr_t{1} << 62;
constexpr int address_bits = 40;

// Races are looked for in the allocations up to this size, which then take five times the memory.
constexpr std::size_t max_watched_bytes = 1 << 26;

// Counts the turns of all threads, in all phases of all launches.
using Turn = std::uint64_t;
Turn turn = 0, phase_start = 0, block_start = 0, launch_start = 0;

// For each four bytes, the latest write, and the read that a write is most likely to race with.
struct History {
  Turn write = 0;
  Turn read = 0;
};

struct Allocation {
  std::size_t size = 0;
  std::vector<char> bytes;
  std::vector<History> histories;
};

// An allocation's number is the high part of its address. The first is the shared memory.
std::vector<Allocation> allocations(1);
// A freed number is used again only after many others, so a stale pointer is still a fault.
constexpr std::size_t max_allocations = 1 << 21;
std::size_t latest_number = 0;

// For the nth load of each thread of the running warp, the sectors so far.
constexpr int warp_threads = 32;
std::vector<std::vector<std::uintptr_t>> warp_sectors;
std::size_t warp_loads = 0, thread_loads = 0;

std::size_t number_of(const void* pointer) {
  return (reinterpret_cast<std::uintptr_t>(pointer) - first_address) >> address_bits;
}

std::size_t offset_of(const void* pointer) {
  return reinterpret_cast<std::uintptr_t>(pointer) % (std::uintptr_t{1} << address_bits);
}

// Only a barrier orders two threads, and only within their block.
bool races_with(Turn earlier, bool is_shared) {
  if (earlier >= phase_start) return earlier != turn;
  return !is_shared && earlier >= launch_start && earlier < block_start;
}

void count_load(const void* pointer) {
  if (thread_loads == warp_sectors.size()) warp_sectors.emplace_back();
  if (thread_loads == warp_loads) warp_sectors[warp_loads++].clear();
  std::vector<std::uintptr_t>& sectors = warp_sectors[thread_loads++];
  const std::uintptr_t sector = reinterpret_cast<std::uintptr_t>(pointer) / 32;
  if (std::find(sectors.rbegin(), sectors.rend(), sector) == sectors.rend()) {
    sectors.push_back(sector);
    ++counts().sectors;
  }
  ++counts().loads;
  counts().longest_thread = std::max<double>(counts().longest_thread, thread_loads);
}

}  // namespace

bool is_device(const void* pointer) {
  return reinterpret_cast<std::uintptr_t>(pointer) >= first_address;
}

void* allocate(std::size_t bytes, bool is_dry) {
  do {
    latest_number = latest_number % max_allocations + 1;
    if (latest_number == allocations.size()) allocations.emplace_back();
  } while (allocations[latest_number].size > 0);
  const std::size_t held = is_dry ? 0 : bytes;
  allocations[latest_number] = {bytes, std::vector<char>(held, char{-1}),
                                std::vector<History>(held > max_watched_bytes ? 0 : held / 4)};
  return reinterpret_cast<void*>(first_address + (latest_number << address_bits));
}

std::size_t deallocate(void* pointer) {
  if (number_of(pointer) >= allocations.size() || offset_of(pointer) != 0) return 0;
  const std::size_t bytes = allocations[number_of(pointer)].size;
  allocations[number_of(pointer)] = {};
  return bytes;
}

void* translate(const void* pointer, std::size_t bytes) {
  const std::size_t number = number_of(pointer);
  if (number >= allocations.size() || offset_of(pointer) + bytes > allocations[number].bytes.size())
    throw Fault{cudaErrorIllegalAddress};
  return allocations[number].bytes.data() + offset_of(pointer);
}

void* access(const void* pointer, std::size_t bytes, bool writes) {
  if (offset_of(pointer) % bytes != 0) throw Fault{cudaErrorIllegalAddress};
  void* const stored = translate(pointer, bytes);
  const bool is_shared = number_of(pointer) == 0;
  if (!is_shared && writes) ++counts().stores;
  if (!is_shared && !writes) count_load(pointer);
  std::vector<History>& histories = allocations[number_of(pointer)].histories;
  if (histories.empty()) return stored;
  for (std::size_t word = 0; word < bytes / 4; ++word) {
    History& history = histories[offset_of(pointer) / 4 + word];
    const bool was_read = races_with(history.read, is_shared);
    if (races_with(history.write, is_shared) || (writes && was_read))
      throw Fault{cudaErrorLaunchFailure};
    if (writes) history.write = turn;
    if (!writes && !was_read) history.read = turn;
  }
  return stored;
}

double* shared_memory() { return reinterpret_cast<double*>(first_address); }

void begin_phase() {
  phase_start = ++turn;
  warp_loads = 0;
}

// They run from the last to the first.
void begin_thread(int thread) {
  ++turn;
  thread_loads = 0;
  if (thread % warp_threads == warp_threads - 1) warp_loads = 0;
}

void run_grid(dim3 blocks, dim3 threads, std::size_t shared_bytes,
              const std::function<void()>& run_block) {
  gridDim = blocks;
  blockDim = threads;
  launch_start = ++turn;
  allocations[0].histories.resize(shared_bytes / 4);
  for (blockIdx = blocks; blockIdx.x-- > 0;) {
    allocations[0].bytes.assign(shared_bytes, char{-1});
    block_start = phase_start = ++turn;
    run_block();
  }
}

}  // namespace stand_in

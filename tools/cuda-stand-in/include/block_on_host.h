// What src/cuda/block.h gives a kernel, with the threads of a phase run in turn.
#pragma once

#include <stand_in.h>

#define UVSTATS_UNROLLED
#define UVSTATS_ROLLED

namespace uvstats {

template <typename Phase>
void each_thread(const Phase& phase) {
  stand_in::begin_phase();
  for (int thread = static_cast<int>(blockDim.x); thread-- > 0;) {
    stand_in::begin_thread(thread);
    phase(thread);
  }
}

inline double* shared_doubles() { return stand_in::shared_memory(); }

template <typename Entry>
Entry load_entry(const Entry* address) {
  return *static_cast<const Entry*>(stand_in::access(address, sizeof(Entry), false));
}

template <typename Entry>
void store_entry(Entry* address, Entry value) {
  *static_cast<Entry*>(stand_in::access(address, sizeof(Entry), true)) = value;
}

}  // namespace uvstats

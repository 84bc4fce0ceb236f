// The blocked matrix product. Every entry is summed in one order, whatever the threads.
#pragma once

#include "run/device.h"
#include "simd/kernels.h"
#include "threads/team.h"

namespace uvstats {

struct ProductMode {
  bool single_precision = false;
  // It is part of a task, which may or may not run on the main thread. To give the same bits either
  // way, it never counts as large enough for a library.
  bool is_in_task = false;
};

void run_product(const Product& product, const Kernels& kernels, ProductMode mode,
                 const Team& team);

}  // namespace uvstats

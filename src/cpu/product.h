// The blocked matrix product. Every entry is summed in one order, whatever the threads.
#pragma once

#include "cpu/kernels.h"
#include "cpu/team.h"
#include "run/device.h"

namespace uvstats {

void run_product(const Product& product, const Kernels& kernels, bool single_precision,
                 const Team& team);

}  // namespace uvstats

// R's own BLAS as the product kernel.
#pragma once

#include "cpu/kernels.h"

namespace uvstats {

// R's BLAS has no single precision, so all its products run in double.
Kernels with_blas_product(const Kernels& kernels);

}  // namespace uvstats

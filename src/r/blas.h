// R's own BLAS as the product kernel.
#pragma once

#include "simd/kernels.h"

namespace uvstats {

LibraryProduct blas_product(bool takes_all);

}  // namespace uvstats

// Contracts the moments into the terms of one batch, and differentiates their sum.
#pragma once

#include "moments/monomials.h"
#include "simd/kernels.h"

namespace uvstats {

// What all batches read.
struct MomentStore {
  std::vector<double> values;
  // Where the moments of each pass start among the values.
  std::vector<Extent> starts;
  MonomialProducts products;
};

struct BatchSum {
  double value = 0;
  // To first order, rounding changes the value by at most this times the relative error of a sum.
  // It adds up the absolute values of every step's products, each times the derivative by it.
  double magnitude = 0;
};

// Unless `adjoints` is null, it adds the derivatives by the store's values there.
BatchSum run_batch(const MomentBatch& batch, const MomentStore& store, double* adjoints,
                   const TileKernels& kernels);

}  // namespace uvstats

// Turns a product into calls of cuBLAS. A side or a target that is a plain matrix is used where it
// lies. Any other goes through scratch, in blocks as large as that holds.
#pragma once

#include "cuda/inputs.h"
#include "cuda/sweeper.h"

namespace uvstats {

// Floats add up this many terms at most, and doubles the rest.
constexpr Extent max_single_depth = 2048;

struct Multiplier {
  const Card& card;
  const CardInputs& inputs;
  Context& context;
  Arena& arena;
  Queue& queue;
  Sweeper& sweeper;

  void run(const Product& product, bool single_precision) const;
};

}  // namespace uvstats

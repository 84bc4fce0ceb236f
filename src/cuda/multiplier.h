// Turns a product into calls of cuBLAS. A side or a target that is a plain matrix is used where it
// lies. Any other goes through scratch, in blocks as large as that holds.
#pragma once

#include "cuda/inputs.h"
#include "cuda/sweeper.h"

namespace uvstats {

// The roundings of equal terms all go one way, so one call adds only this many floats, as the
// processor does. Several calls add up a slab of the depth in floats, and doubles add the slabs.
constexpr Extent single_call_depth = 384;
constexpr Extent max_single_depth = 8 * single_call_depth;

// A small result keeps a card busy only if cuBLAS splits the depth. Short calls in floats leave it
// none to split, and the routine for a triangle is not known to.
inline bool pays_in_floats(Extent rows, Extent columns, Extent depth) {
  return depth <= max_single_depth || std::max(rows, columns) > 128;
}

inline bool pays_as_triangle(Extent rows, Extent depth) {
  return depth <= max_single_depth || rows > 1024;
}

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

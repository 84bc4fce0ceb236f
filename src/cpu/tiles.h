// Reads a rectangle of any plane as a tile of doubles, whatever the kind of its factor.
#pragma once

#include "cpu/kernels.h"
#include "run/device.h"

namespace uvstats {

struct Rectangle {
  Extent row = 0;
  Extent column = 0;
  int rows = 0;
  int columns = 0;
};

// Returns the plane's own memory where it can, and otherwise fills `buffer`, which holds the
// rectangle. With `copy`, it always fills the buffer.
Tile load_tile(const Plane& plane, Rectangle area, const TileKernels& kernels, double* buffer,
               bool copy = false);

}  // namespace uvstats

// Reads a rectangle of any plane as a tile of doubles, whatever the kind of its factor.
#pragma once

#include "run/device.h"
#include "simd/kernels.h"

namespace uvstats {

// The doubles that the plane's offsets lead into, or null if there are none.
const double* plain_numbers(const Plane& plane);

// Writes the doubles at `offset` for each place of the area, column after column.
void copy_rectangle(const double* data, const Line& offset, const Rectangle& area,
                    const TileKernels& kernels, double* buffer);

// A whole matrix input, as it is or transposed.
Plane matrix_plane(const Source& source, bool transposed);

// A vector input, or the diagonal of a matrix.
Plane diagonal_plane(const Source& source);

// Whole columns of a plane from this one on, if they lie in memory as they are to be read.
std::optional<Tile> tile_in_place(const Plane& plane, Extent column);

// Whether any of the planes is of an input that only the main thread may read.
bool needs_main_thread(const std::vector<Plane>& planes);

// Returns the plane's own memory where it can, and otherwise fills `buffer`, which holds the
// rectangle. With `copy`, it always fills the buffer.
Tile load_tile(const Plane& plane, Rectangle area, const TileKernels& kernels, double* buffer,
               bool copy = false);

}  // namespace uvstats

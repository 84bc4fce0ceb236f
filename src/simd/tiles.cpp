#include "simd/tiles.h"

namespace uvstats {

const double* plain_numbers(const Plane& plane) {
  if (plane.source == nullptr) return plane.buffer;
  return plane.source->strided_entries().value_or(StoredNumbers{}).reals;
}

void copy_rectangle(const double* data, const Line& offset, const Rectangle& area,
                    const TileKernels& kernels, double* buffer) {
  const double* const corner = data + offset.at(area.row, area.column);
  if (offset.per_row == 1) {
    for (Extent column = 0; column < area.columns; ++column) {
      std::copy_n(corner + column * offset.per_column, area.rows, buffer + column * area.rows);
    }
  } else if (offset.per_column == 1) {
    kernels.transpose({corner, offset.per_row}, area.rows, area.columns, buffer, area.rows);
  } else {
    fill_by_entry(area, buffer,
                  [&](Extent row, Extent column) { return data[offset.at(row, column)]; });
  }
}

Plane matrix_plane(const Source& source, bool transposed) {
  Plane plane;
  plane.source = &source;
  plane.along_columns = true;
  plane.offset = transposed ? Line{0, source.extents()[0], 1} : Line{0, 1, source.extents()[0]};
  plane.axes = {{0, !transposed, transposed}, {0, transposed, !transposed}};
  return plane;
}

Plane diagonal_plane(const Source& source) {
  Plane plane;
  plane.source = &source;
  plane.offset.per_row = source.extents().size() == 1 ? 1 : source.extents()[0] + 1;
  plane.axes.assign(source.extents().size(), {0, 1, 0});
  return plane;
}

std::optional<Tile> tile_in_place(const Plane& plane, Extent column) {
  const double* const data = plain_numbers(plane);
  if (data == nullptr || plane.offset.per_row != 1 || !plane.masks.empty()) return std::nullopt;
  return Tile{data + plane.offset.at(0, column), plane.offset.per_column};
}

bool needs_main_thread(const std::vector<Plane>& planes) {
  return std::any_of(planes.begin(), planes.end(), [](const Plane& plane) {
    return plane.source != nullptr && plane.source->block_bytes() > 0;
  });
}

Tile load_tile(const Plane& plane, Rectangle area, const TileKernels& kernels, double* buffer,
               bool copy) {
  if (!plane.along_columns) area.columns = 1;
  const bool is_masked = std::any_of(plane.masks.begin(), plane.masks.end(),
                                     [&](const Line& mask) { return crosses(mask, area); });
  const double* const data = plain_numbers(plane);
  if (data == nullptr) {
    plane.source->fill(plane, area, kernels, buffer);
  } else if ((plane.offset.per_row == 1 || area.rows == 1) && !is_masked && !copy) {
    return {data + plane.offset.at(area.row, area.column), plane.offset.per_column};
  } else {
    copy_rectangle(data, plane.offset, area, kernels, buffer);
  }
  if (is_masked) {
    for_each_masked(plane, area,
                    [&](Extent row, Extent column) { buffer[column * area.rows + row] = 0; });
  }
  return {buffer, plane.along_columns ? area.rows : 0};
}

}  // namespace uvstats

#include "cpu/tiles.h"

namespace uvstats {
namespace {

// Whether the mask is zero anywhere in the area.
bool crosses(const Line& mask, const Rectangle& area) {
  const Extent corner = mask.at(area.row, area.column);
  const Extent down = mask.per_row * (area.rows - 1);
  const Extent across = mask.per_column * (area.columns - 1);
  return corner + std::min<Extent>(down, 0) + std::min<Extent>(across, 0) <= 0 &&
         corner + std::max<Extent>(down, 0) + std::max<Extent>(across, 0) >= 0;
}

// A mask is a difference of two coordinates, so it changes by at most one from row to row.
void apply_mask(const Line& mask, const Rectangle& area, double* buffer) {
  for (int column = 0; column < area.columns; ++column, buffer += area.rows) {
    const Extent top = mask.at(area.row, area.column + column);
    const Extent row = -top * mask.per_row;
    if (mask.per_row == 0 && top == 0) std::fill_n(buffer, area.rows, 0.0);
    if (mask.per_row != 0 && row >= 0 && row < area.rows) buffer[row] = 0;
  }
}

// The doubles that the plane's offsets lead into, or null if there are none.
const double* plain_numbers(const Plane& plane) {
  if (plane.source == nullptr) return plane.buffer;
  return plane.source->strided_entries().value_or(StoredNumbers{}).reals;
}

}  // namespace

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
    for (const Line& mask : plane.masks) apply_mask(mask, area, buffer);
  }
  return {buffer, plane.along_columns ? area.rows : 0};
}

}  // namespace uvstats

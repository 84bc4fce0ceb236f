#include "cpu/tiles.h"

namespace uvstats {
namespace {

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

template <typename Entry>
void fill(const Rectangle& area, double* buffer, const Entry& entry) {
  for (Extent column = area.column; column < area.column + area.columns; ++column) {
    for (Extent row = area.row; row < area.row + area.rows; ++row) *buffer++ = entry(row, column);
  }
}

void fill_reals(const double* data, const Line& offset, const Rectangle& area,
                const TileKernels& kernels, double* buffer) {
  const double* const corner = data + offset.at(area.row, area.column);
  if (offset.per_row == 1) {
    for (Extent column = 0; column < area.columns; ++column) {
      std::copy_n(corner + column * offset.per_column, area.rows, buffer + column * area.rows);
    }
  } else if (offset.per_column == 1) {
    kernels.transpose({corner, offset.per_row}, area.rows, area.columns, buffer, area.rows);
  } else {
    fill(area, buffer, [&](Extent row, Extent column) { return data[offset.at(row, column)]; });
  }
}

void fill_dist(const Plane& plane, const Rectangle& area, double* buffer) {
  const Source& source = *plane.source;
  const Line first = plane.axes[0];
  const Line second = plane.axes[1];
  const Extent size = source.extents[0];
  if (first.per_row == 1 && second.per_row == 0 &&
      first.at(area.row, area.column) > second.at(area.row, area.column + area.columns - 1)) {
    for (Extent column = area.column; column < area.column + area.columns; ++column) {
      const Extent top = dist_offset(size, first.at(area.row, column), second.at(area.row, column));
      buffer = std::copy_n(source.reals() + top, area.rows, buffer);
    }
    return;
  }
  fill(area, buffer, [&](Extent row, Extent column) {
    const Extent one = first.at(row, column);
    const Extent other = second.at(row, column);
    if (one == other) return 0.0;
    return source.reals()[dist_offset(size, std::max(one, other), std::min(one, other))];
  });
}

}  // namespace

Tile load_tile(const Plane& plane, Rectangle area, const TileKernels& kernels, double* buffer,
               bool copy) {
  if (!plane.along_columns) area.columns = 1;
  const Storage storage = plane.source == nullptr ? Storage::real : plane.source->storage;
  const bool is_masked = std::any_of(plane.masks.begin(), plane.masks.end(),
                                     [&](const Line& mask) { return crosses(mask, area); });
  switch (storage) {
    case Storage::real: {
      const double* const data = plane.source == nullptr ? plane.buffer : plane.source->reals();
      if ((plane.offset.per_row == 1 || area.rows == 1) && !is_masked && !copy) {
        return {data + plane.offset.at(area.row, area.column), plane.offset.per_column};
      }
      fill_reals(data, plane.offset, area, kernels, buffer);
      break;
    }
    case Storage::integer:
      fill(area, buffer,
           [&source = *plane.source, offset = plane.offset](Extent row, Extent column) {
             const int value = source.integers()[offset.at(row, column)];
             return value == missing_integer ? source.missing : value;
           });
      break;
    case Storage::dist:
      fill_dist(plane, area, buffer);
      break;
  }
  if (is_masked) {
    for (const Line& mask : plane.masks) apply_mask(mask, area, buffer);
  }
  return {buffer, plane.along_columns ? area.rows : 0};
}

}  // namespace uvstats

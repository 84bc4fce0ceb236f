// Planes and statements as the host knows them once their arrays are on the card.
#pragma once

#include "cuda/kernels.h"
#include "run/device.h"

namespace uvstats {

// A weight is a plane like any other here, which does not move along the rows.
struct CardPlane {
  DeviceSource source;
  Line offset;
  std::vector<DeviceAxis> axes{};
  std::vector<Line> masks{};
  // As in InputShape.
  double entry_cost = 0;

  bool is_plain() const { return source.reader == Reader::reals && axes.empty() && masks.empty(); }
  const double* reals() const { return static_cast<const double*>(source.arrays[0]); }
};

inline CardPlane array_plane(const void* entries, Line offset, Reader reader = Reader::reals) {
  return {{reader, {entries}}, offset};
}

// The target gets the product of these planes, given by position.
struct CardItem {
  std::vector<int> factors;
  Target target;
  bool absolute = false;
};

// A Rectangle may not pass 2^31 on a side.
struct Area {
  Extent row = 0;
  Extent column = 0;
  Extent rows = 0;
  Extent columns = 0;

  double entries() const { return static_cast<double>(rows) * static_cast<double>(columns); }
};

// The offsets of an array that holds just this area, column after column.
inline Line compact_offset(const Area& area) {
  return {-area.row - area.column * area.rows, 1, area.rows};
}

inline Line transposed(const Line& line) { return {line.origin, line.per_column, line.per_row}; }

// Calls `visit` with each part of the area, none larger than these sides.
template <typename Visit>
void for_each_part(const Area& area, Extent rows, Extent columns, const Visit& visit) {
  for (Extent row = 0; row < area.rows; row += rows) {
    for (Extent column = 0; column < area.columns; column += columns) {
      visit(Area{area.row + row, area.column + column, std::min(rows, area.rows - row),
                 std::min(columns, area.columns - column)});
    }
  }
}

}  // namespace uvstats

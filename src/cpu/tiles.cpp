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

// The stored coordinate on one axis of an input.
Extent stored_coordinate(const Plane& plane, int axis, Extent row, Extent column) {
  const Extent coordinate = plane.axes[axis].at(row, column);
  return plane.source->picks.empty() ? coordinate : plane.source->picks[axis][coordinate];
}

void fill_dist(const Plane& plane, const Rectangle& area, double* buffer) {
  const Source& source = *plane.source;
  const Line first = plane.axes[0];
  const Line second = plane.axes[1];
  const Extent size = source.extents[0];
  if (source.picks.empty() && first.per_row == 1 && second.per_row == 0 &&
      first.at(area.row, area.column) > second.at(area.row, area.column + area.columns - 1)) {
    for (Extent column = area.column; column < area.column + area.columns; ++column) {
      const Extent top = dist_offset(size, first.at(area.row, column), second.at(area.row, column));
      buffer = std::copy_n(source.reals() + top, area.rows, buffer);
    }
    return;
  }
  fill(area, buffer, [&](Extent row, Extent column) {
    const Extent one = stored_coordinate(plane, 0, row, column);
    const Extent other = stored_coordinate(plane, 1, row, column);
    if (one == other) return 0.0;
    return source.reals()[dist_offset(size, std::max(one, other), std::min(one, other))];
  });
}

// No axis follows both the row and the column, so an offset is a sum of one part for each.
void fill_picked(const Plane& plane, const Rectangle& area, double* buffer) {
  const Source& source = *plane.source;
  const auto part = [&](bool of_row, Extent row, Extent column) {
    Extent offset = 0;
    Extent stride = 1;
    for (int axis = 0; axis < count(plane.axes); stride *= source.extents[axis++]) {
      if ((plane.axes[axis].per_row != 0) != of_row) continue;
      offset += stride * stored_coordinate(plane, axis, row, column);
    }
    return offset;
  };
  const bool is_first_axis_alone =
      plane.axes[0].per_row == 1 && std::all_of(plane.axes.begin() + 1, plane.axes.end(),
                                                [](const Line& line) { return line.per_row == 0; });
  const auto gather = [&](const auto* row_parts) {
    for (int column = 0; column < area.columns; ++column, buffer += area.rows) {
      const Extent start = part(false, 0, area.column + column);
      if (source.storage == Storage::integer) {
        for (int row = 0; row < area.rows; ++row)
          buffer[row] = source.stored_entry(start + row_parts[row]);
        continue;
      }
      const double* const values = source.reals() + start;
      // The processor cannot foresee a gather, so it is told of the next column.
      const double* const next =
          source.reals() + part(false, 0, area.column + std::min(column + 1, area.columns - 1));
      const int ahead = static_cast<int>(std::min<Extent>(area.rows, source.extents[0]));
      for (int row = 0; row < ahead; row += 8) __builtin_prefetch(next + row * is_first_axis_alone);
#pragma GCC unroll 8
      for (int row = 0; row < area.rows; ++row) buffer[row] = values[row_parts[row]];
    }
  };
  if (is_first_axis_alone) return gather(source.picks[0].data() + plane.axes[0].at(area.row, 0));
  std::vector<Extent> row_parts(area.rows);
  for (int row = 0; row < area.rows; ++row) row_parts[row] = part(true, area.row + row, 0);
  gather(row_parts.data());
}

void fill_made(const Plane& plane, const Rectangle& area, const TileKernels& kernels,
               double* buffer) {
  const Source& source = *plane.source;
  // Both sides enter in the same way, so either may take the rows.
  const int down = plane.axes[0].per_row != 0 ? 0 : 1;
  const auto side = [&](int axis, Extent row, Extent column) {
    return Tile{(axis == 0 ? source.reals() : source.right) + plane.axes[axis].at(row, column),
                source.extents[axis]};
  };
  const auto make = [&](const Rectangle& part, double* out) {
    kernels.make_pairs(
        {source.storage, source.parameter, side(down, part.row, part.column),
         side(1 - down, part.row, part.column), source.depth, part.rows, part.columns},
        out);
    if (source.unit == 1) return;
    for (int at = 0; at < part.rows * part.columns; ++at) out[at] *= source.unit;
  };
  if (plane.axes[down].per_row == 1 && plane.axes[1 - down].per_row == 0) return make(area, buffer);
  fill(area, buffer, [&](Extent row, Extent column) {
    double entry = 0;
    make({row, column, 1, 1}, &entry);
    return entry;
  });
}

void fill_sparse(const Plane& plane, const Rectangle& area, double* buffer) {
  const Source& source = *plane.source;
  const Line down = plane.axes[0];
  const Line across = plane.axes[1];
  const Extent top = down.at(area.row, area.column);
  const Extent left = across.at(area.row, area.column);
  const auto length = [&](const Line& line) {
    return line.per_row != 0 ? area.rows : (line.per_column != 0 ? area.columns : 1);
  };
  const auto step = [&](const Line& line) { return line.per_row + line.per_column * area.rows; };
  // On a diagonal both axes follow one direction, and each column has one entry to give.
  const bool is_diagonal = down.per_row == across.per_row && down.per_column == across.per_column;
  std::fill_n(buffer, Extent{area.rows} * area.columns, 0.0);
  for (Extent column = 0; column < length(across); ++column) {
    const Extent first = top + (is_diagonal ? column : 0);
    const Extent last = first + (is_diagonal ? 1 : length(down));
    const int* const end = source.integers() + source.starts[left + column + 1];
    for (const int* row =
             std::lower_bound(source.integers() + source.starts[left + column], end, first);
         row != end && *row < last; ++row) {
      buffer[column * step(across) + (*row - first) * step(down)] =
          source.stored_entry(row - source.integers());
    }
  }
}

void fill_bits(const Plane& plane, const Rectangle& area, double* buffer) {
  const Extent row_bits = 64 * bit_row_words(plane.source->extents[0]);
  const Line down = plane.axes[0];
  const Line across = plane.axes[1];
  const Line place{down.origin + row_bits * across.origin, down.per_row + row_bits * across.per_row,
                   down.per_column + row_bits * across.per_column};
  fill(area, buffer, [words = plane.source->words(), place](Extent row, Extent column) {
    const auto bit = static_cast<std::uint64_t>(place.at(row, column));
    return static_cast<int>(words[bit / 64] >> (bit % 64) & 1U);
  });
}

void fill_input(const Plane& plane, const Rectangle& area, const TileKernels& kernels,
                double* buffer) {
  const Source& source = *plane.source;
  if (source.is_made()) return fill_made(plane, area, kernels, buffer);
  if (source.storage == Storage::dist) return fill_dist(plane, area, buffer);
  if (source.storage == Storage::sparse) return fill_sparse(plane, area, buffer);
  if (source.storage == Storage::bits) return fill_bits(plane, area, buffer);
  if (!source.picks.empty()) return fill_picked(plane, area, buffer);
  fill(area, buffer,
       [values = source.integers(), missing = source.missing, offset = plane.offset](
           Extent row, Extent column) {
         const int value = values[offset.at(row, column)];
         return value == missing_integer ? missing : value;
       });
}

// The doubles that the plane's offsets lead into, or null if there are none.
const double* plain_numbers(const Plane& plane) {
  if (plane.source == nullptr) return plane.buffer;
  return plane.source->storage == Storage::real && plane.source->picks.empty()
             ? plane.source->reals()
             : nullptr;
}

}  // namespace

Plane matrix_plane(const Source& source, bool transposed) {
  Plane plane;
  plane.source = &source;
  plane.along_columns = true;
  plane.offset = transposed ? Line{0, source.extents[0], 1} : Line{0, 1, source.extents[0]};
  plane.axes = {{0, !transposed, transposed}, {0, transposed, !transposed}};
  return plane;
}

Plane diagonal_plane(const Source& source) {
  Plane plane;
  plane.source = &source;
  plane.offset.per_row = source.extents.size() == 1 ? 1 : source.extents[0] + 1;
  plane.axes.assign(source.extents.size(), {0, 1, 0});
  return plane;
}

Tile load_tile(const Plane& plane, Rectangle area, const TileKernels& kernels, double* buffer,
               bool copy) {
  if (!plane.along_columns) area.columns = 1;
  const bool is_masked = std::any_of(plane.masks.begin(), plane.masks.end(),
                                     [&](const Line& mask) { return crosses(mask, area); });
  const double* const data = plain_numbers(plane);
  if (data == nullptr) {
    fill_input(plane, area, kernels, buffer);
  } else if ((plane.offset.per_row == 1 || area.rows == 1) && !is_masked && !copy) {
    return {data + plane.offset.at(area.row, area.column), plane.offset.per_column};
  } else {
    fill_reals(data, plane.offset, area, kernels, buffer);
  }
  if (is_masked) {
    for (const Line& mask : plane.masks) apply_mask(mask, area, buffer);
  }
  return {buffer, plane.along_columns ? area.rows : 0};
}

}  // namespace uvstats

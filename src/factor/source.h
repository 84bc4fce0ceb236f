// Where a factor's numbers are, and in what form. A Source does not own them.
#pragma once

#include <limits>
#include <vector>

#include "core/job.h"

namespace uvstats {

enum class Storage {
  // Column-major arrays.
  real,
  integer,
  // The strict lower triangle of a symmetric matrix with a zero diagonal, column by column.
  dist,
  // Entry (i, j) is made from row i of one matrix and row j of another: their inner product,
  // their distance to the power `parameter`, or exp(-`parameter` * squared distance).
  lowrank,
  distance,
  gaussian,
};

// How R marks a missing integer or logical.
constexpr int missing_integer = std::numeric_limits<int>::min();

struct Source {
  Storage storage = Storage::real;
  const void* data = nullptr;
  std::vector<Extent> extents;
  // If not empty, the factor has on each axis only these of the stored coordinates.
  std::vector<std::vector<int>> picks;
  // What a missing integer reads as.
  double missing = std::numeric_limits<double>::quiet_NaN();

  // For made entries: the second matrix, and the number of columns of both.
  const double* right = nullptr;
  Extent depth = 0;
  double parameter = 0;

  bool is_array() const { return storage == Storage::real || storage == Storage::integer; }
  bool is_made() const { return !is_array() && storage != Storage::dist; }
  const double* reals() const { return static_cast<const double*>(data); }
  const int* integers() const { return static_cast<const int*>(data); }

  double stored_entry(Extent offset) const {
    if (storage != Storage::integer) return reals()[offset];
    return integers()[offset] == missing_integer ? missing : integers()[offset];
  }

  // The number of values at `data`.
  Extent stored_entries() const;

  // The same without picks.
  Source whole() const;

  // One of the two matrices behind made entries.
  Source side(int axis) const;

  // What the planner may know.
  InputShape shape() const;
};

// Where a `dist` of `size` observations keeps the entry below the diagonal.
inline Extent dist_offset(Extent size, Extent row, Extent column) {
  return column * (2 * size - column - 1) / 2 + row - column - 1;
}

}  // namespace uvstats

// Where a factor's numbers are, and in what form. A Source owns nothing.
#pragma once

#include <limits>
#include <vector>

#include "core/types.h"

namespace uvstats {

enum class Storage {
  // Column-major arrays.
  real,
  integer,
  // The strict lower triangle of a symmetric matrix with a zero diagonal, column by column.
  dist,
};

// How R marks a missing integer or logical.
constexpr int missing_integer = std::numeric_limits<int>::min();

struct Source {
  Storage storage = Storage::real;
  const void* data = nullptr;
  std::vector<Extent> extents;
  // What a missing integer reads as.
  double missing = std::numeric_limits<double>::quiet_NaN();

  bool is_array() const { return storage == Storage::real || storage == Storage::integer; }
  const double* reals() const { return static_cast<const double*>(data); }
  const int* integers() const { return static_cast<const int*>(data); }

  double stored_entry(Extent offset) const {
    if (storage != Storage::integer) return reals()[offset];
    return integers()[offset] == missing_integer ? missing : integers()[offset];
  }
};

// Where a `dist` of `size` observations keeps the entry below the diagonal.
inline Extent dist_offset(Extent size, Extent row, Extent column) {
  return column * (2 * size - column - 1) / 2 + row - column - 1;
}

}  // namespace uvstats

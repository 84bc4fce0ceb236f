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
  // `unit` times their distance to the power `parameter`, or exp(-`parameter` * squared distance).
  lowrank,
  distance,
  gaussian,
  // Compressed columns: the rows of the non-zero entries, rising within each column.
  sparse,
  // A bit for each entry, each column in bit_row_words() words.
  bits,
};

// How R marks a missing integer or logical.
constexpr int missing_integer = std::numeric_limits<int>::min();

// Bit rows start at the first cache line of their memory, which has this many words to spare.
constexpr Extent line_words = 8;

template <typename Word>
Word* on_cache_line(Word* words) {
  return words +
         (line_words - reinterpret_cast<std::uintptr_t>(words) / 8 % line_words) % line_words;
}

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
  // Lets the caller scale coordinates whose squares would overflow or underflow.
  double unit = 1;

  // For compressed columns: where each starts, and the entries' values, or null if all are one.
  const int* starts = nullptr;
  const double* values = nullptr;

  // Whoever made it vouches for that.
  bool known_symmetric = false;

  bool is_array() const { return storage == Storage::real || storage == Storage::integer; }
  bool is_made() const {
    return storage == Storage::lowrank || storage == Storage::distance ||
           storage == Storage::gaussian;
  }
  const std::uint64_t* words() const {
    return on_cache_line(static_cast<const std::uint64_t*>(data));
  }
  const double* reals() const { return static_cast<const double*>(data); }
  const int* integers() const { return static_cast<const int*>(data); }

  double stored_entry(Extent offset) const {
    if (storage == Storage::sparse) return values == nullptr ? 1 : values[offset];
    if (storage != Storage::integer) return reals()[offset];
    return integers()[offset] == missing_integer ? missing : integers()[offset];
  }

  // The number of values, rows or words at `data`.
  Extent stored_entries() const;

  // The same without picks.
  Source whole() const;

  // One of the two matrices behind made entries.
  Source side(int axis) const;

  // What the planner may know.
  InputShape shape() const;
};

// Where a `dist` of `size` observations keeps the entry below the diagonal.
constexpr Extent dist_offset(Extent size, Extent row, Extent column) {
  return column * (2 * size - column - 1) / 2 + row - column - 1;
}

}  // namespace uvstats

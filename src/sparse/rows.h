// A join's matrix in memory, as sorted lists or as bit rows.
#pragma once

#include "core/bit_rows.h"
#include "factor/source.h"
#include "program/joins.h"
#include "simd/kernels.h"
#include "threads/team.h"

namespace uvstats {

// It owns nothing.
struct Rows {
  Extent columns = 0;

  // As sorted lists.
  const int* starts = nullptr;
  const int* indices = nullptr;
  // Null if all are one.
  const double* values = nullptr;

  // As bit rows.
  const std::uint64_t* words = nullptr;
  Extent row_words = 0;
};

// Sorted lists, or else bit rows, in memory of their own.
struct RowStorage {
  std::vector<int> starts;
  std::vector<int> indices;
  // Empty if all are one.
  std::vector<double> values;
  std::vector<std::uint64_t> words;

  CompressedColumns lists() const {
    return {starts.data(), indices.data(), values.empty() ? nullptr : values.data()};
  }
};

// The rows point into an input or a table if the matrix `is_as_stored`, and otherwise into
// `storage`.
Rows rows_of(const JoinMatrix& matrix, const Sources& inputs, const std::vector<RowStorage>& tables,
             const TileKernels& kernels, const Team& team, RowStorage& storage);

// The table of `rows` rows that has a value for each entry of `places`, without its zeros. With
// `is_mirrored`, each entry also stands across the diagonal.
RowStorage table_of(const Rows& places, Extent rows, const double* values, bool is_mirrored,
                    const Team& team);

}  // namespace uvstats

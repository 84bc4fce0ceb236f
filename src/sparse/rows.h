// A join's matrix in memory, as sorted lists or as bit rows.
#pragma once

#include "core/bit_rows.h"
#include "cpu/kernels.h"
#include "cpu/team.h"
#include "factor/source.h"
#include "program/joins.h"

namespace uvstats {

// It points into the input if the matrix `is_as_stored`, and otherwise holds a copy.
class Rows {
 public:
  Rows(const JoinMatrix& matrix, const Sources& inputs, const TileKernels& kernels,
       const Team& team);
  Rows(const Rows&) = delete;
  Rows& operator=(const Rows&) = delete;

  Extent columns = 0;

  // As sorted lists.
  const int* starts = nullptr;
  const int* indices = nullptr;
  // Null if all are one.
  const double* values = nullptr;

  // As bit rows.
  const std::uint64_t* words = nullptr;
  Extent row_words = 0;

 private:
  std::vector<int> own_starts_;
  std::vector<int> own_indices_;
  std::vector<double> own_values_;
  std::vector<std::uint64_t> own_words_;
};

}  // namespace uvstats

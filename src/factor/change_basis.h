// Gives the sides of a low-rank factor another basis, without changing the factor's entries.
#pragma once

#include "threads/team.h"

namespace uvstats {

// Both write `side` (rows by rank) times a matrix to `out`. They work in double-double arithmetic,
// so each entry is right to its last digit however much cancels. T is upper triangular, and only
// what lies above its diagonal of ones is read.
struct BasisChange {
  const double* triangle = nullptr;
  Extent rank = 0;

  // By the inverse of T.
  void apply_to_left(const double* side, Extent rows, double* out, const Team& team) const;
  // By the transpose of T.
  void apply_to_right(const double* side, Extent rows, double* out, const Team& team) const;
};

}  // namespace uvstats

// Bounds on what a compiled factor's code can give, from bounds on its operands. Where they show
// that all entries are finite, no entry needs to be looked at.
#pragma once

#include <cfloat>

#include "arithmetic/code.h"

namespace uvstats {

// The values that something may take.
struct ValueSet {
  // The finite ones lie between these. There are none if the lowest is above the highest.
  double lowest = DBL_MAX;
  double highest = -DBL_MAX;
  bool has_nan = false;
  bool has_minus_infinity = false;
  bool has_infinity = false;

  static ValueSet anything() { return {-DBL_MAX, DBL_MAX, true, true, true}; }

  void add(double value);
  bool has_finite() const { return lowest <= highest; }
  bool is_all_finite() const { return !has_nan && !has_minus_infinity && !has_infinity; }
};

// `operands` has a set for each of the code's operands.
ValueSet possible_values(const Code& code, const std::vector<ValueSet>& operands,
                         const TileKernels& kernels);

}  // namespace uvstats

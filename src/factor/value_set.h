// The values that an input or an instruction may take.
#pragma once

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <cstdint>

namespace uvstats {

// Whether it is a whole number below 2^53 in size, so that its neighbours are doubles too.
inline bool is_exact_whole(double value) {
  return std::abs(value) < 0x1p53 && static_cast<double>(static_cast<std::int64_t>(value)) == value;
}

struct ValueSet {
  // The finite ones lie between these. There are none if the lowest is above the highest.
  double lowest = DBL_MAX;
  double highest = -DBL_MAX;
  bool has_nan = false;
  bool has_minus_infinity = false;
  bool has_infinity = false;

  static ValueSet anything() { return {-DBL_MAX, DBL_MAX, true, true, true}; }

  void add(double value) {
    if (std::isfinite(value)) {
      lowest = std::min(lowest, value);
      highest = std::max(highest, value);
    } else {
      (std::isnan(value) ? has_nan : (value < 0 ? has_minus_infinity : has_infinity)) = true;
    }
  }

  bool has_finite() const { return lowest <= highest; }
  bool is_all_finite() const { return !has_nan && !has_minus_infinity && !has_infinity; }
  // Among the finite ones.
  double largest_size() const { return std::max({0.0, -lowest, highest}); }
};

}  // namespace uvstats

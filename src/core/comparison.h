// A matrix whose entry (a, b) follows from how a key of row a compares with a key of column b.
#pragma once

#include <array>
#include <cmath>

#include "core/types.h"

namespace uvstats {

struct Comparison {
  // The places in `values`.
  static constexpr int below = 0;
  static constexpr int tied = 1;
  static constexpr int above = 2;

  // The entry where the row's key is below the column's, tied with it, and above it.
  std::array<double, 3> values{1, 1, 1};
  // The entry is also multiplied by the gap between the two keys, which are then finite.
  bool times_gap = false;
  // A number for the vector of the rows' keys, and for that of the columns'. Equal vectors have
  // equal numbers. They are none until the job's inputs have been identified.
  std::array<int, 2> keys{none, none};

  Comparison transposed() const {
    return {{values[above], values[tied], values[below]}, times_gap, {keys[1], keys[0]}};
  }

  bool is_zero_at_ties() const { return times_gap || values[tied] == 0; }

  // Whether it is zero wherever the keys differ.
  bool only_groups() const { return values[below] == 0 && values[above] == 0; }

  // The entrywise product of two comparisons of the same keys is one, unless both have the gap.
  bool merges_with(const Comparison& other) const {
    return keys == other.keys && !(times_gap && other.times_gap);
  }

  void merge(const Comparison& other) {
    for (int outcome = below; outcome <= above; ++outcome) values[outcome] *= other.values[outcome];
    times_gap = times_gap || other.times_gap;
  }

  double entry(double row_key, double column_key) const {
    const double value = values[tied + (row_key > column_key) - (row_key < column_key)];
    return times_gap ? value * std::abs(row_key - column_key) : value;
  }
};

}  // namespace uvstats

// A single column, sorted once, with all that distance covariance needs of it alone.
#pragma once

#include <cmath>
#include <cstdint>
#include <vector>

#include "dominance/radix_sort.h"

namespace uvstats {

// Doubles or integers, some of which may be missing. The others are finite.
struct DataColumn {
  const double* reals = nullptr;
  const int* integers = nullptr;
  // The values are codes, and any two that differ are at distance 1.
  bool is_category = false;

  bool has(Extent row) const {
    return reals != nullptr ? !std::isnan(reals[row]) : integers[row] != missing_integer;
  }
  double operator[](Extent row) const { return reals != nullptr ? reals[row] : integers[row]; }
};

// A sum of values in fixed point, which no order of adding can change. The first word has its
// leading bits. The second has further bits, and below them the number of the values.
using Tally = std::uint64_t __attribute__((vector_size(16)));

struct SortedColumn {
  // `items` are in order, and name rows below `rows`. The unbiased estimate does not see a constant
  // that is added to a row's distances, so with `is_unbiased` those are changed to save digits.
  void assign(const std::vector<SortItem>& items, Extent rows, bool has_codes, bool is_unbiased);

  Extent size() const { return static_cast<Extent>(order.size()); }

  // The sum of the values in a tally, and their number.
  double value_of(Tally tally) const {
    const auto trailing = static_cast<std::int64_t>(tally[1]) >> count_bits;
    return static_cast<double>(static_cast<std::int64_t>(tally[0])) * leading_unit +
           static_cast<double>(trailing) * trailing_unit;
  }
  Extent count_of(Tally tally) const {
    return static_cast<Extent>(tally[1] & ((std::uint64_t{1} << count_bits) - 1));
  }

  bool is_category = false;
  // The row of each rank, and the rank of each row that has one.
  std::vector<std::uint32_t> order, ranks;
  // By rank, the sum of the distances to all other rows.
  std::vector<double> row_sums;
  // Over all pairs of rows: the sum of the distances, and of their squares.
  double total = 0;
  double squares = 0;
  // The data's distances are these times two to this power.
  int power = 0;

  // For numbers, by rank: the values less their median, and each as a tally of one.
  std::vector<double> values;
  std::vector<Tally> tallies;
  int count_bits = 0;
  double leading_unit = 0;
  double trailing_unit = 0;

  // For categories: the level of each rank, and the rows of each level.
  std::vector<std::uint32_t> levels, level_sizes;
  // Two rows are at this distance if their levels differ, and at one less if not. It is 1 or 0.
  Extent apart = 1;
  // The ordered pairs of different rows that share a level.
  Extent matches = 0;

 private:
  void assign_numbers(const std::vector<SortItem>& items, bool is_unbiased);
  void assign_tallies(double magnitude);
  void assign_levels(const std::vector<SortItem>& items, bool is_unbiased);
};

}  // namespace uvstats

#include "dcov/sorted_column.h"

#include <cmath>

#include "core/double_double.h"
#include "system/memory.h"

namespace uvstats {

void SortedColumn::assign(const std::vector<SortItem>& items, Extent rows, bool has_codes,
                          bool is_unbiased) {
  is_category = has_codes;
  resize_large(order, count(items));
  resize_large(ranks, rows);
  resize_large(row_sums, size());
  for (std::uint32_t rank = 0; rank < items.size(); ++rank) {
    order[rank] = static_cast<std::uint32_t>(items[rank].point);
    ranks[items[rank].point] = rank;
  }
  if (is_category) return assign_levels(items, is_unbiased);
  assign_numbers(items, is_unbiased);
}

void SortedColumn::assign_numbers(const std::vector<SortItem>& items, bool is_unbiased) {
  const Extent n = size();
  resize_large(values, n);
  for (Extent rank = 0; rank < n; ++rank) values[rank] = key_of(items[rank].code);
  // The ends move in to their neighbours, so that a lone outlier costs no digits.
  if (is_unbiased) {
    values[0] = values[1];
    values[n - 1] = values[n - 2];
  }
  std::frexp(std::max(-values[0], values[n - 1]), &power);
  // In two steps, since one factor could itself overflow.
  const double first_scale = std::ldexp(1.0, -power / 2);
  const double second_scale = std::ldexp(1.0, -power + power / 2);
  const double median = values[n / 2] * first_scale * second_scale;
  CompensatedSum sum, sum_of_squares;
  double magnitude = 0;
  for (double& value : values) {
    value = value * first_scale * second_scale - median;
    sum += value;
    sum_of_squares += value * value;
    magnitude += std::abs(value);
  }
  const double all = sum.value();
  CompensatedSum before, distances;
  for (Extent rank = 0; rank < n; ++rank) {
    row_sums[rank] = static_cast<double>(2 * rank - n) * values[rank] + (all - 2 * before.value());
    before += values[rank];
    distances += row_sums[rank];
  }
  total = distances.value();
  squares = 2 * (static_cast<double>(n) * sum_of_squares.value() - all * all);
  assign_tallies(magnitude);
}

// The units are so large that no sum of the values, with any signs, overflows a word.
void SortedColumn::assign_tallies(double magnitude) {
  constexpr int word_bits = 62;
  int magnitude_power = 0;
  std::frexp(magnitude, &magnitude_power);
  count_bits = bits_of(size());
  const double leading_scale = std::ldexp(1.0, word_bits - magnitude_power);
  const double trailing_scale = std::ldexp(1.0, word_bits - 2 * count_bits);
  leading_unit = 1 / leading_scale;
  trailing_unit = leading_unit / trailing_scale;
  resize_large(tallies, size());
  for (Extent rank = 0; rank < size(); ++rank) {
    const double scaled = values[rank] * leading_scale;
    const auto leading = static_cast<std::int64_t>(scaled);
    const auto trailing =
        static_cast<std::int64_t>((scaled - static_cast<double>(leading)) * trailing_scale);
    tallies[rank] = Tally{static_cast<std::uint64_t>(leading),
                          (static_cast<std::uint64_t>(trailing) << count_bits) + 1};
  }
}

void SortedColumn::assign_levels(const std::vector<SortItem>& items, bool is_unbiased) {
  const Extent n = size();
  resize_large(levels, n);
  level_sizes.clear();
  for (Extent rank = 0; rank < n; ++rank) {
    if (rank == 0 || items[rank].code != items[rank - 1].code) level_sizes.push_back(0);
    levels[rank] = static_cast<std::uint32_t>(level_sizes.size() - 1);
    ++level_sizes.back();
  }
  // One row that differs from all the others joins them.
  if (is_unbiased && *std::max_element(level_sizes.begin(), level_sizes.end()) == n - 1) {
    std::fill(levels.begin(), levels.end(), 0);
    level_sizes.assign(1, static_cast<std::uint32_t>(n));
  }
  matches = 0;
  for (const Extent rows : level_sizes) matches += rows * (rows - 1);
  // Most distances are then zero, so the terms of the statistic are small.
  apart = is_unbiased && matches < n * (n - 1) / 2 ? 0 : 1;
  for (Extent rank = 0; rank < n; ++rank)
    row_sums[rank] = static_cast<double>(apart * (n - 1) - (level_sizes[levels[rank]] - 1));
  total = static_cast<double>(apart * n * (n - 1) - matches);
  squares = std::abs(total);
  power = 0;
}

}  // namespace uvstats

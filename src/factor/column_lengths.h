// Gathers the Sparsity of a matrix from its columns, for the kinds that joins can read.
#pragma once

#include <cmath>

#include "core/job.h"

namespace uvstats {

// This many entries tell the order of magnitude, which is all that the planner needs.
constexpr Extent sampled_entries = 256;

// Raises `skew` and `pair_skew` to those of the lengths of all columns, or of all rows.
inline void add_skews(const std::vector<int>& lengths, Sparsity& sparsity) {
  double squares = 0;
  double cubes = 0;
  for (const double length : lengths) {
    squares += length * length;
    cubes += length * length * length;
  }
  if (squares == 0) return;
  const double mean = sparsity.entries / count(lengths);
  sparsity.skew = std::max(sparsity.skew, squares / sparsity.entries / mean);
  sparsity.pair_skew = std::max(sparsity.pair_skew, cubes / squares / mean);
}

// The nearest power of two. Graphs that differ by chance alone then tend to share a cached plan.
inline double roughly(double estimate) {
  return estimate == 0 ? 0 : std::exp2(std::round(std::log2(estimate)));
}

// Estimates `lower_skew` and `closure` from entries at even distances.
template <typename RowAt, typename Has>
void sample_entries(const std::vector<int>& lengths, const RowAt& row_at, const Has& has,
                    Sparsity& sparsity) {
  const auto entries = static_cast<Extent>(sparsity.entries);
  const Extent samples = std::min(entries, sampled_entries);
  double lower = 0;
  double tried = 0;
  double closed = 0;
  for (Extent sample = 0, column = 0, start = 0; sample < samples; ++sample) {
    const Extent entry = (2 * sample + 1) * entries / (2 * samples);
    while (start + lengths[column] <= entry) start += lengths[column++];
    const Extent row = row_at(column, entry - start);
    lower += lengths[std::min(row, column)];
    const Extent shorter = lengths[row] < lengths[column] ? row : column;
    if (lengths[shorter] == 0) continue;
    const Extent third = row_at(shorter, static_cast<Extent>(mix(sample, 0) % lengths[shorter]));
    tried += lengths[shorter];
    closed += has(third, row + column - shorter) ? lengths[shorter] : 0;
  }
  if (samples == 0) return;
  const double mean = sparsity.entries / count(lengths);
  sparsity.lower_skew = std::max(0.5, roughly(lower / static_cast<double>(samples) / mean));
  // Finding none shows only that the share is below one in all of the samples.
  sparsity.closure = roughly(std::max(closed / std::max(tried, 1.0), 1.0 / sampled_entries));
}

// `length_of(column)` counts the non-zero entries, `row_at(column, k)` is the row of the k-th, and
// `has(row, column)` says whether that entry is among them.
template <typename Length, typename RowAt, typename Has>
Sparsity sparsity_of_columns(const std::vector<Extent>& extents, const Length& length_of,
                             const RowAt& row_at, const Has& has) {
  Sparsity sparsity;
  sparsity.has_zero_diagonal = true;
  std::vector<int> lengths(extents[1]);
  for (Extent column = 0; column < extents[1]; ++column) {
    lengths[column] = static_cast<int>(length_of(column));
    sparsity.entries += lengths[column];
    sparsity.has_zero_diagonal =
        sparsity.has_zero_diagonal && (column >= extents[0] || !has(column, column));
  }
  add_skews(lengths, sparsity);
  sparsity.lower_skew = sparsity.skew;
  if (extents[0] == extents[1]) sample_entries(lengths, row_at, has, sparsity);
  return sparsity;
}

}  // namespace uvstats

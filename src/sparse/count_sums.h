// Sums of counts that stay exact above 2^53.
#pragma once

#include "threads/team.h"

namespace uvstats {

// Counts are never negative, so a sum below 2^53 proves that every step to it was exact.
inline bool is_exact(double count) { return count < 0x1p53; }

inline bool is_exact(const std::vector<double>& counts) {
  return std::all_of(counts.begin(), counts.end(), [](double own) { return is_exact(own); });
}

// A whole number times an array of counts, each of which is a double and its remainder.
struct WeightedCounts {
  double weight = 0;
  const double* counts = nullptr;
  const double* remainders = nullptr;
};

// For each of `size` entries, the nearest double to the terms' sum over a divisor that divides it.
void combine_counts(const std::vector<WeightedCounts>& terms, double divisor, Extent size,
                    double* out, const Team& team);

}  // namespace uvstats

// Sums of distances between numbers by sorting, in n log n steps where the engine takes n^2.
#pragma once

#include "cpu/team.h"

namespace uvstats {

// For each i, the sums over j of |x[i] - x[j]|, of |y[i] - y[j]|, and of their product.
struct DistanceSums {
  double* of_x;
  double* of_y;
  double* of_both;
};

// The totals of those three over i, and of the product of the first two.
struct DistanceTotals {
  double of_x;
  double of_y;
  double of_both;
  double of_rows;
};

// The data should be centred, since products of differences are expanded. It uses doubles alone,
// so it is as accurate where `long double` is no wider.
DistanceTotals sum_distances(const double* x, const double* y, Extent size,
                             const DistanceSums& sums, const Team& team);

}  // namespace uvstats

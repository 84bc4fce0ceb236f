// A dominance sum of one or two dimensions that only counts: its weights are all one, and its
// entries whole numbers. Counts may be subtracted and added in any order without loss, which allows
// a method several times as fast as halving.
//
// The points are passed in the order of one dimension. The sources so far are kept in a wide tree
// over their ranks in the other, from which a row reads its count in one step for each level.
#pragma once

#include "dominance/ordering.h"

namespace uvstats {

struct CountedDimension {
  Comparison comparison;
  const Ordering& ordering;
};

// These set each row's entry of `sums` to `scale` times its count, which includes the diagonal.
void count_in_one(const PointLayout& layout, const CountedDimension& scanned, double scale,
                  double* sums, const Team& team, HostPool& pool);
void count_in_two(const PointLayout& layout, const CountedDimension& scanned,
                  const CountedDimension& ranked, double scale, double* sums, const Team& team,
                  HostPool& pool);

}  // namespace uvstats

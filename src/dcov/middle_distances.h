// The median distance between the rows of a matrix, without storing the distances.
#pragma once

#include <array>
#include <optional>

#include "simd/kernels.h"
#include "threads/team.h"

namespace uvstats {

// A matrix with `depth` columns of coordinates and then `categories` of codes, as in PairTile.
struct PointRows {
  const double* data = nullptr;
  Extent rows = 0;
  Extent depth = 0;
  Extent categories = 0;
  double mismatch = 0;
};

// The two middle values among the distances above `floor`, or one twice if their number is odd.
// It is empty if there is none. A negative floor lets all count.
std::optional<std::array<double, 2>> middle_distances(const PointRows& points, double floor,
                                                      const TileKernels& kernels, const Team& team);

}  // namespace uvstats

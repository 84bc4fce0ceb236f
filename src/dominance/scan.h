// Passes over points that stand in the order of one dimension, which is the last of a dominance sum
// to be dealt with. One pass goes up the order and one down, and neither lets a point meet itself.
#pragma once

#include "dominance/points.h"

namespace uvstats {

// A stretch of points, and one of the same size that may be overwritten.
struct Part {
  Point* points = nullptr;
  Point* spare = nullptr;
  Extent size = 0;
  // Where both start in their arrays.
  Extent first = 0;
};

class Scan {
 public:
  Scan(const Comparison& comparison, bool has_ties)
      : comparison_(comparison), has_ties_(has_ties) {}

  double entry(const Point& row, const Point& source) const {
    return comparison_.entry(row.scan_key, source.scan_key);
  }

  // Adds to each point's sum the weights of all others, times this dimension's entries and `scale`.
  void add_all(const Part& part, double scale) const;

  // Does so only between the points whose key is below `pivot` and the others, times the entries of
  // `split` too. It then divides the points as divide() does, and returns the same.
  Extent add_across(const Part& part, const Comparison& split, double pivot) const;

  // The same for all pairs, by plain loops. That is quicker for a few points.
  void add_pairs(const Part& part, const Comparison& split) const;

 private:
  Comparison comparison_;
  bool has_ties_;
};

// Copies the points to the spare stretch, first those whose key is below `pivot`, and returns how
// many those are. Both halves keep their order.
Extent divide(const Part& part, double pivot);

// Writes each point's sum, times `scale`, to its slot.
void write_sums(const Part& part, double scale, double* slots);

}  // namespace uvstats

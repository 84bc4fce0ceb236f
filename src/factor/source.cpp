#include "factor/source.h"

#include "simd/kernels.h"

namespace uvstats {

ValueSet values_among(const StoredNumbers& numbers, Extent size, const TileKernels& kernels) {
  // Several ranges side by side, so that no step waits for the one before.
  constexpr int lanes = 4;
  ValueSet ranges[lanes];
  if (numbers.reals == nullptr || !kernels.all_finite(numbers.reals, size)) {
    for (Extent at = 0; at < size; ++at) ranges[0].add(numbers[at]);
    return ranges[0];
  }
  for (Extent first = 0; first < size; first += lanes) {
#pragma GCC unroll 4
    for (int lane = 0; lane < lanes; ++lane) {
      const double value = numbers.reals[std::min(first + lane, size - 1)];
      ranges[lane].lowest = std::min(ranges[lane].lowest, value);
      ranges[lane].highest = std::max(ranges[lane].highest, value);
    }
  }
  for (int lane = 1; size > 0 && lane < lanes; ++lane) {
    ranges[0].add(ranges[lane].lowest);
    ranges[0].add(ranges[lane].highest);
  }
  return ranges[0];
}

void Source::gather(const TupleList& tuples, const TileKernels& kernels, double* out) const {
  Plane plane;
  plane.source = this;
  plane.axes.resize(tuples.size());
  for (int tuple = 0; tuple < (tuples.empty() ? 1 : count(tuples[0])); ++tuple) {
    plane.offset.origin = 0;
    for (int axis = count(tuples); axis-- > 0;) {
      plane.axes[axis].origin = tuples[axis][tuple];
      plane.offset.origin = plane.offset.origin * extents_[axis] + tuples[axis][tuple];
    }
    fill(plane, {0, 0, 1, 1}, kernels, out + tuple);
  }
}

std::vector<Extent> Source::picked_extents() const {
  std::vector<Extent> extents = extents_;
  for (int axis = 0; axis < count(picks_); ++axis) extents[axis] = count(picks_[axis]);
  return extents;
}

InputShape Source::shape() const {
  InputShape shape;
  shape.extents = picked_extents();
  shape.sparsity = sparsity();
  shape.entry_cost = entry_cost();
  shape.strided = strided_entries().has_value();
  shape.comparison = comparison();
  shape.may_be_stored = may_be_stored();
  shape.block_bytes = block_bytes();
  return shape;
}

}  // namespace uvstats

#include "factor/source.h"

namespace uvstats {
namespace {

// Measured, in the unit of plan/cost.h.
double entry_cost(const Source& source) {
  const auto depth = static_cast<double>(source.depth);
  if (source.storage == Storage::lowrank) return 10 + 2.5 * depth;
  if (source.is_made()) return 30 + 4 * depth;
  return source.picks.empty() ? 0 : 30;
}

}  // namespace

Extent Source::stored_entries() const {
  if (storage == Storage::dist) return extents[0] * (extents[0] - 1) / 2;
  return is_made() ? extents[0] * depth : static_cast<Extent>(entry_count(extents));
}

Source Source::whole() const {
  Source all = *this;
  all.picks.clear();
  return all;
}

Source Source::side(int axis) const {
  Source matrix;
  matrix.data = axis == 0 ? data : right;
  matrix.extents = {extents[axis], depth};
  return matrix;
}

InputShape Source::shape() const {
  InputShape shape;
  shape.extents = extents;
  for (int axis = 0; axis < count(picks); ++axis) shape.extents[axis] = count(picks[axis]);
  shape.entry_cost = entry_cost(*this);
  shape.strided = is_array() && picks.empty();
  return shape;
}

}  // namespace uvstats

#include "factor/source.h"

namespace uvstats {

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

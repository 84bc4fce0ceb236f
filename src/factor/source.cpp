#include "factor/source.h"

#include <map>

namespace uvstats {

InputShape Source::shape() const {
  InputShape shape;
  shape.extents = extents_;
  for (int axis = 0; axis < count(picks_); ++axis) shape.extents[axis] = count(picks_[axis]);
  shape.sparsity = sparsity();
  shape.entry_cost = entry_cost();
  shape.strided = strided_entries().has_value();
  return shape;
}

double stored_bytes(const Sources& sources) {
  std::map<const void*, std::size_t> sizes;
  for (const auto& source : sources) {
    for (const Storage::Array& array : source->storage().arrays) sizes[array.data] = array.bytes;
    for (const std::vector<int>& picks : source->picks())
      sizes[picks.data()] = picks.size() * sizeof(int);
  }
  double bytes = 0;
  for (const auto& [data, size] : sizes) bytes += data == nullptr ? 0 : static_cast<double>(size);
  return bytes;
}

}  // namespace uvstats

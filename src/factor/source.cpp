#include "factor/source.h"

#include <map>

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

double stored_bytes(const Sources& sources) {
  std::map<const void*, std::size_t> sizes;
  for (const auto& source : sources) {
    const Storage storage = source->storage();
    if (storage.reader.empty())
      sizes[source.get()] = static_cast<std::size_t>(8 * entry_count(source->extents()));
    for (const Storage::Array& array : storage.arrays) sizes.emplace(array.data, array.bytes);
    for (const std::vector<int>& picks : source->picks())
      sizes[picks.data()] = picks.size() * sizeof(int);
  }
  double bytes = 0;
  for (const auto& [data, size] : sizes) bytes += data == nullptr ? 0 : static_cast<double>(size);
  return bytes;
}

}  // namespace uvstats

#include "factor/source.h"

namespace uvstats {
namespace {

// Measured, in the unit of plan/cost.h.
double entry_cost(const Source& source) {
  const auto depth = static_cast<double>(source.depth);
  if (source.storage == Storage::lowrank) return 10 + 2.5 * depth;
  if (source.is_made()) return 30 + 4 * depth;
  if (source.storage == Storage::bits) return 30;
  if (source.storage == Storage::sparse)
    return 15 + 80 * source.stored_entries() / (entry_count(source.extents) + 1);
  return source.picks.empty() ? 0 : 30;
}

Sparsity sparsity_of(const Source& source) {
  Sparsity sparsity{0, 1, source.values == nullptr, true, source.storage == Storage::bits};
  const Extent row_words = bit_row_words(source.extents[0]);
  double squares = 0;
  for (Extent column = 0; column < source.extents[1]; ++column) {
    double length = 0;
    bool has_diagonal = false;
    if (sparsity.bits) {
      const std::uint64_t* const words = source.words() + column * row_words;
      for (Extent at = 0; at < row_words; ++at) length += __builtin_popcountll(words[at]);
      has_diagonal = column < source.extents[0] && (words[column / 64] >> (column % 64) & 1U) != 0;
    } else {
      length = source.starts[column + 1] - source.starts[column];
      has_diagonal = std::binary_search(source.integers() + source.starts[column],
                                        source.integers() + source.starts[column + 1], column);
    }
    sparsity.entries += length;
    sparsity.hollow = sparsity.hollow && !has_diagonal;
    squares += length * length;
  }
  if (squares > 0)
    sparsity.skew =
        squares * static_cast<double>(source.extents[1]) / (sparsity.entries * sparsity.entries);
  return sparsity;
}

}  // namespace

Extent Source::stored_entries() const {
  if (storage == Storage::dist) return extents[0] * (extents[0] - 1) / 2;
  if (storage == Storage::sparse) return starts[extents[1]];
  if (storage == Storage::bits) return bit_row_words(extents[0]) * extents[1];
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
  if (storage == Storage::sparse || storage == Storage::bits) shape.sparsity = sparsity_of(*this);
  shape.entry_cost = entry_cost(*this);
  shape.strided = is_array() && picks.empty();
  return shape;
}

}  // namespace uvstats

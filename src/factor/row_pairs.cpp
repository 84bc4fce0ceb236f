#include "factor/row_pairs.h"

#include <cmath>

#include "factor/inspector.h"

namespace uvstats {

RowPairs::RowPairs(const InputDescription& input, const Formula& formula)
    : Source(input.extents),
      formula_(formula),
      depth_(static_cast<Extent>(input.number("depth"))),
      categories_(input.has("categories") ? static_cast<Extent>(input.number("categories")) : 0),
      mismatch_(categories_ > 0 ? input.number("mismatch") : 0),
      sides_{input.reals("data", input.extents[0] * depth_),
             input.reals("right", input.extents[1] * depth_)} {}

Storage RowPairs::storage() const {
  return {formula_.reader,
          {{{sides_[0], extents()[0] * depth_ * sizeof(double)},
            {sides_[1], extents()[1] * depth_ * sizeof(double)}}},
          {static_cast<double>(depth_), formula_.parameter, formula_.unit,
           static_cast<double>(categories_), mismatch_}};
}

void RowPairs::fill(const Plane& plane, const Rectangle& area, const TileKernels& kernels,
                    double* buffer) const {
  // Every formula is symmetric in its two rows, so either matrix may follow the tile's rows.
  const int down = plane.axes[0].per_row != 0 ? 0 : 1;
  const auto rows_from = [&](int axis, const Rectangle& part) {
    return Tile{sides_[axis] + plane.axes[axis].at(part.row, part.column), extents()[axis]};
  };
  const auto compute = [&](const Rectangle& part, double* out) {
    kernels.make_pairs(
        {formula_.form, formula_.parameter, rows_from(down, part), rows_from(1 - down, part),
         depth_ - categories_, part.rows, part.columns, categories_, mismatch_},
        out);
    const double unit = formula_.unit;
    if (unit == 1) return;
    for (int at = 0; at < part.rows * part.columns; ++at) out[at] *= unit;
  };
  if (plane.axes[down].per_row == 1 && plane.axes[1 - down].per_row == 0)
    return compute(area, buffer);
  // What is left is a diagonal, or a single entry.
  fill_by_entry(area, buffer, [&](Extent row, Extent column) {
    double entry = 0;
    compute({row, column, 1, 1}, &entry);
    return entry;
  });
}

ValueSet RowPairs::bounds(const TileKernels& kernels) const {
  if (formula_.form == PairForm::gaussian) return {0, 1};
  double reach = std::sqrt(mismatch_);
  for (const int axis : {0, 1})
    reach += values_among({sides_[axis]}, extents()[axis] * depth_, kernels).largest_size();
  const double square = static_cast<double>(depth_) * reach * reach;
  const bool is_inner = formula_.form == PairForm::inner;
  const double largest =
      formula_.unit * (is_inner ? square : std::pow(square, formula_.parameter / 2));
  return std::isfinite(2 * largest) ? ValueSet{is_inner ? -largest : 0, largest}
                                    : ValueSet::anything();
}

bool RowPairs::has_sides_of(const Source& other, int first, const Inspector& inspector) const {
  const Storage own = storage();
  const Storage others = other.storage();
  return own.reader == others.reader && own.constants == others.constants &&
         inspector.have_same_bytes(own.arrays[0], others.arrays[first]) &&
         inspector.have_same_bytes(own.arrays[1], others.arrays[1 - first]);
}

}  // namespace uvstats

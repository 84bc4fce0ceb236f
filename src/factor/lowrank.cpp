// The kind "lowrank": entry (i, j) is the inner product of two rows. See row_pairs.h.
#include "factor/row_pairs.h"

namespace uvstats {
namespace {

class LowRank : public RowPairs {
 public:
  explicit LowRank(const InputDescription& input) : RowPairs(input, {"lowrank", PairForm::inner}) {}

  // Measured: writing an entry, and one multiplication and addition.
  double entry_cost() const override { return 10 + 2.5 * static_cast<double>(depth()); }

  // The diagonal is a weight in most terms of a plan by moments, so it has a vector loop.
  void fill(const Plane& plane, const Rectangle& area, const TileKernels& kernels,
            double* buffer) const override {
    const bool is_diagonal = plane.axes[0].per_row == 1 && plane.axes[1].per_row == 1;
    if (!is_diagonal || area.columns > 1) return RowPairs::fill(plane, area, kernels, buffer);
    Tile rows[2];
    for (const int axis : {0, 1})
      rows[axis] = {side(axis) + plane.axes[axis].at(area.row, area.column), extents()[axis]};
    const std::vector<double> ones(depth(), 1);
    std::fill_n(buffer, area.rows, 0.0);
    kernels.fold_columns({rows, 2, area.rows, static_cast<int>(depth())}, ones.data(), buffer);
  }

  // Column by column, since the entries of a wide row lie far apart.
  void gather(const TupleList& tuples, const TileKernels& /*kernels*/, double* out) const override {
    const int size = count(tuples[0]);
    const int* const rows[] = {tuples[0].data(), tuples[1].data()};
    std::fill_n(out, size, 0.0);
    for (Extent column = 0; column < depth(); ++column) {
      const double* const left = side(0) + column * extents()[0];
      const double* const right = side(1) + column * extents()[1];
      for (int at = 0; at < size; ++at) out[at] += left[rows[0][at]] * right[rows[1][at]];
    }
  }

  bool may_be_stored() const override { return true; }

  Sources low_rank_sides() const override {
    return {make_array(side(0), {extents()[0], depth()}),
            make_array(side(1), {extents()[1], depth()})};
  }
};

class LowRankRules : public RowPairRules {
  std::optional<SizePowers> size_powers(const InputDescription& input) const override {
    return size_powers_of(input, "data") + size_powers_of(input, "right");
  }

  FieldChanges rescaled(const InputDescription& input, int power) const override {
    const int right = static_cast<int>(std::round(size_powers_of(input, "right").largest));
    return {{rescaled_field(input, "data", power - right), rescaled_field(input, "right", right)}};
  }
};

const KindEntry<LowRank, LowRankRules> lowrank_entry("lowrank", "computed from rows");

}  // namespace
}  // namespace uvstats

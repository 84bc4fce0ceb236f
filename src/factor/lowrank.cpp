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

  bool may_be_stored() const override { return true; }

  Sources low_rank_sides() const override {
    return {make_array(side(0), {extents()[0], depth()}),
            make_array(side(1), {extents()[1], depth()})};
  }
};

const KindEntry<LowRank> lowrank_entry("lowrank");

}  // namespace
}  // namespace uvstats

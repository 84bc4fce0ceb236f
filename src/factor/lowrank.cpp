// The kind "lowrank": entry (i, j) is the inner product of two rows. See row_pairs.h.
#include "factor/row_pairs.h"

namespace uvstats {
namespace {

class LowRank : public RowPairs {
 public:
  explicit LowRank(const InputDescription& input) : RowPairs(input, {"lowrank", PairForm::inner}) {}

  // Measured: writing an entry, and one multiplication and addition.
  double entry_cost() const override { return 10 + 2.5 * static_cast<double>(depth()); }

  bool may_be_stored() const override { return true; }

  Sources low_rank_sides() const override {
    return {make_array(side(0), {extents()[0], depth()}),
            make_array(side(1), {extents()[1], depth()})};
  }
};

const KindEntry<LowRank> lowrank_entry("lowrank");

}  // namespace
}  // namespace uvstats

// The kind "gaussian": entry (i, j) is exp(-`parameter` * the squared distance between two rows).
// See row_pairs.h.
#include "factor/row_pairs.h"

namespace uvstats {
namespace {

class Gaussian : public RowPairs {
 public:
  explicit Gaussian(const InputDescription& input)
      : RowPairs(input, {"gaussian", PairForm::gaussian, input.number("parameter")}) {}

  double entry_cost() const override { return squared_distance_cost(); }
};

const KindEntry<Gaussian> gaussian_entry("gaussian");

}  // namespace
}  // namespace uvstats

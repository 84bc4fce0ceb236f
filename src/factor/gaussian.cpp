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

class GaussianRules : public RowPairRules {
  // The lower bound is kept finite, since minus infinity would say that all entries are zero.
  std::optional<SizePowers> size_powers(const InputDescription& input) const override {
    const double square = std::exp2(2 * distance_powers(input).largest);
    return SizePowers{-std::min(input.number("parameter") * square / std::log(2), 1e6), 0};
  }
};

const KindEntry<Gaussian, GaussianRules> gaussian_entry("gaussian", "computed from rows");

}  // namespace
}  // namespace uvstats

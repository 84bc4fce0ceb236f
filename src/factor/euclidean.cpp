// The kind "euclidean": entry (i, j) is the distance between two rows to the power `parameter`,
// times two to the power `unit_power`. With that unit, R can scale coordinates whose squares would
// overflow or underflow. See row_pairs.h.
#include <cmath>

#include "factor/row_pairs.h"

namespace uvstats {
namespace {

class Euclidean : public RowPairs {
 public:
  explicit Euclidean(const InputDescription& input) : RowPairs(input, formula_of(input)) {}

  double entry_cost() const override { return squared_distance_cost(); }

 private:
  static Formula formula_of(const InputDescription& input) {
    const double exponent = input.number("parameter");
    const PairForm form =
        exponent == 1 ? PairForm::root : (exponent == 2 ? PairForm::square : PairForm::power);
    return {"euclidean", form, exponent, std::exp2(input.number("unit_power"))};
  }
};

class EuclideanRules : public RowPairRules {
  std::optional<SizePowers> size_powers(const InputDescription& input) const override {
    const SizePowers powers = distance_powers(input);
    const double exponent = input.number("parameter"), unit = input.number("unit_power");
    return SizePowers{powers.least * exponent + unit, powers.largest * exponent + unit};
  }

  FieldChanges rescaled(const InputDescription& input, int power) const override {
    return {{mapped_field(input, "unit_power", [power](double own) { return own - power; })}};
  }
};

const KindEntry<Euclidean, EuclideanRules> euclidean_entry("euclidean", "computed from rows");

}  // namespace
}  // namespace uvstats

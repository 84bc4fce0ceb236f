// The kind "comparison": entry (i, j) is one of three `outcomes`, as key i of `data` is below, tied
// with or above key j of `right`. With `times_gap`, that is multiplied by the gap between the keys.
// See core/comparison.h.
//
// An input that is only planned for sets `stands_in`, and has one number in place of each vector.
#include "factor/inspector.h"
#include "factor/kinds.h"

namespace uvstats {
namespace {

class Compared : public Source {
 public:
  explicit Compared(const InputDescription& input)
      : Source(input.extents),
        sizes_(input.flag("stands_in") ? std::vector<Extent>{1, 1} : input.extents),
        keys_{input.reals("data", sizes_[0]), input.reals("right", sizes_[1])} {
    std::copy_n(input.reals("outcomes", 3), 3, comparison_.values.begin());
    comparison_.times_gap = input.flag("times_gap");
  }

  Storage storage() const override {
    return {comparison_.times_gap ? "gap" : "comparison",
            {{{keys_[0], sizes_[0] * sizeof(double)}, {keys_[1], sizes_[1] * sizeof(double)}}},
            {comparison_.values[0], comparison_.values[1], comparison_.values[2]}};
  }

  // Measured: two comparisons and two choices.
  double entry_cost() const override { return 10; }
  std::optional<Sparsity> sparsity() const override { return std::nullopt; }
  std::optional<Comparison> comparison() const override { return comparison_; }

  void fill(const Plane& plane, const Rectangle& area, const TileKernels& kernels,
            double* buffer) const override {
    const auto key = [&](int axis, Extent row, Extent column) {
      return keys_[axis] + plane.axes[axis].at(row, column);
    };
    const int down = plane.axes[0].per_row != 0 ? 0 : 1;
    if (plane.axes[down].per_row == 1 && plane.axes[1 - down].per_row == 0) {
      return kernels.compare(down == 0 ? comparison_ : comparison_.transposed(),
                             key(down, area.row, area.column), area.rows,
                             key(1 - down, area.row, area.column), area.columns, buffer);
    }
    // What is left is a diagonal, or a single entry.
    fill_by_entry(area, buffer, [&](Extent row, Extent column) {
      return comparison_.entry(*key(0, row, column), *key(1, row, column));
    });
  }

  // Lowering has replaced the missing keys, and checks the formula that they came from.
  std::optional<BadEntry> find_not_finite(const EntryFilter& /*counts*/,
                                          const Inspector& /*inspector*/) const override {
    return std::nullopt;
  }

  bool equals(const Source& other, const Inspector& inspector) const override {
    return matches(comparison_, other, 0, inspector);
  }

  bool is_transpose_of(const Source& other, const Inspector& inspector) const override {
    return matches(comparison_.transposed(), other, 1, inspector);
  }

 private:
  // Whether `other` is this comparison, with the keys of this one's rows on the axis `first`.
  bool matches(const Comparison& own, const Source& other, int first,
               const Inspector& inspector) const {
    const std::optional<Comparison> others = other.comparison();
    if (!others || others->values != own.values || others->times_gap != own.times_gap) return false;
    return inspector.have_same_bytes(storage().arrays[0], other.storage().arrays[first]) &&
           inspector.have_same_bytes(storage().arrays[1], other.storage().arrays[1 - first]);
  }

  std::vector<Extent> sizes_;
  std::array<const double*, 2> keys_;
  Comparison comparison_;
};

class ComparisonRules : public KindRules {
  std::optional<FieldNames> exact_fields(const InputDescription& input) const override {
    return input.flag("times_gap") ? FieldNames{"outcomes", "data", "right"}
                                   : FieldNames{"outcomes"};
  }

  std::optional<SizePowers> size_powers(const InputDescription& input) const override {
    return size_powers_of(input, "outcomes") +
           (input.flag("times_gap") ? distance_powers(input) : SizePowers{0, 0});
  }

  bool is_constant(const InputDescription& input) const override {
    return has_equal_rows(input, "data", input.extents[0]) &&
           has_equal_rows(input, "right", input.extents[1]);
  }

  int parity(const InputDescription& input, bool /*reads_diagonal*/) const override {
    if (!has_equal_sides(input)) return 0;
    const double* const outcomes = input.reals("outcomes", 3);
    return outcomes[0] == outcomes[2] ? 1 : -int{outcomes[0] == -outcomes[2] && outcomes[1] == 0};
  }

  FieldChanges rescaled(const InputDescription& input, int power) const override {
    if (!input.flag("times_gap")) return {{rescaled_field(input, "outcomes", power)}};
    return {{rescaled_field(input, "data", power), rescaled_field(input, "right", power)}};
  }

  FieldChanges marked(const InputDescription& input) const override {
    return {{marked_field(input, "outcomes"), {"times_gap"}}};
  }
};

const KindEntry<Compared, ComparisonRules> comparison_entry("comparison", "comparisons");

}  // namespace
}  // namespace uvstats

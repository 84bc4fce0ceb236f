// What the kinds share whose entry (i, j) is computed from row i of the matrix `data` and row j of
// the matrix `right`. They are never stored: each tile is computed when it is read.
//
// For distances, the last `categories` columns may hold codes, as in PairTile.
#pragma once

#include "factor/kinds.h"
#include "simd/kernels.h"

namespace uvstats {

class RowPairs : public Source {
 public:
  // The arrays are the two matrices. The constants are their columns, the parameter, the unit, the
  // categories and the mismatch.
  Storage storage() const override;
  std::optional<Sparsity> sparsity() const override { return std::nullopt; }
  void fill(const Plane& plane, const Rectangle& area, const TileKernels& kernels,
            double* buffer) const override;

  ValueSet bounds(const TileKernels& kernels) const override;

  // R checked both matrices when the factor was made.
  std::optional<BadEntry> find_not_finite(const EntryFilter& /*counts*/,
                                          const Inspector& /*inspector*/) const override {
    return std::nullopt;
  }

  bool equals(const Source& other, const Inspector& inspector) const override {
    return has_sides_of(other, 0, inspector);
  }
  bool is_transpose_of(const Source& other, const Inspector& inspector) const override {
    return has_sides_of(other, 1, inspector);
  }

 protected:
  struct Formula {
    // As in Storage.
    std::string_view reader;
    PairForm form;
    double parameter = 0;
    // Multiplies each entry.
    double unit = 1;
  };

  RowPairs(const InputDescription& input, const Formula& formula);

  Extent depth() const { return depth_; }
  const double* side(int axis) const { return sides_[axis]; }

  // Measured: finishing an entry, and one difference and its square.
  double squared_distance_cost() const { return 30 + 4 * static_cast<double>(depth_); }

 private:
  // Whether `other` has the same formula, and this factor's first matrix on the axis `first`.
  bool has_sides_of(const Source& other, int first, const Inspector& inspector) const;

  Formula formula_;
  // The number of columns of both matrices.
  Extent depth_;
  Extent categories_;
  double mismatch_;
  std::array<const double*, 2> sides_;
};

class RowPairRules : public KindRules {
  bool is_constant(const InputDescription& input) const override {
    return has_equal_rows(input, "data", input.extents[0]) &&
           has_equal_rows(input, "right", input.extents[1]);
  }

  int parity(const InputDescription& input, bool /*reads_diagonal*/) const override {
    return has_equal_sides(input);
  }
};

}  // namespace uvstats

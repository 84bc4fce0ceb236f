// The kind "dist": a symmetric matrix with a zero diagonal, with its lower triangle as `data`.
#include "factor/inspector.h"
#include "factor/kinds.h"
#include "factor/triangle.h"

namespace uvstats {
namespace {

class Dist : public Source {
 public:
  explicit Dist(const InputDescription& input)
      : Source(input.extents, input.picks),
        side_(input.extents[0]),
        triangle_(input.reals("data", size())) {}

  Storage storage() const override { return {"dist", {{{triangle_, size() * sizeof(double)}}}}; }

  // Measured: fetching an entry through picks.
  double entry_cost() const override { return picks().empty() ? 0 : 30; }
  std::optional<Sparsity> sparsity() const override { return std::nullopt; }

  ValueSet bounds(const TileKernels& kernels) const override {
    ValueSet values = values_among({triangle_}, size(), kernels);
    values.add(0);
    return values;
  }

  void fill(const Plane& plane, const Rectangle& area, const TileKernels& /*kernels*/,
            double* buffer) const override {
    const Line first = plane.axes[0];
    const Line second = plane.axes[1];
    const Extent side = side_;
    const double* const triangle = triangle_;
    // Wholly below the diagonal, each column of the area is stored in one piece.
    if (picks().empty() && first.per_row == 1 && second.per_row == 0 &&
        first.at(area.row, area.column) > second.at(area.row, area.column + area.columns - 1)) {
      for (Extent column = area.column; column < area.column + area.columns; ++column) {
        const Extent top =
            triangle_offset(side, first.at(area.row, column), second.at(area.row, column));
        buffer = std::copy_n(triangle + top, area.rows, buffer);
      }
      return;
    }
    fill_by_entry(area, buffer, [&](Extent row, Extent column) {
      const Extent one = stored_coordinate(plane, 0, row, column);
      const Extent other = stored_coordinate(plane, 1, row, column);
      if (one == other) return 0.0;
      return triangle[triangle_offset(side, std::max(one, other), std::min(one, other))];
    });
  }

  std::optional<BadEntry> find_not_finite(const EntryFilter& counts,
                                          const Inspector& inspector) const override {
    const auto coordinates_of = [&](Extent offset) {
      Extent column = 0;
      for (; offset >= side_ - column - 1; ++column) offset -= side_ - column - 1;
      return Coordinates{column + 1 + offset, column};
    };
    return inspector.find_not_finite({triangle_}, size(), coordinates_of, counts);
  }

  bool equals(const Source& other, const Inspector& inspector) const override {
    return dynamic_cast<const Dist*>(&other) != nullptr &&
           inspector.have_same_bytes(storage().arrays[0], other.storage().arrays[0]);
  }

  bool is_transpose_of(const Source& other, const Inspector& inspector) const override {
    return equals(other, inspector);
  }

 private:
  Extent size() const { return side_ * (side_ - 1) / 2; }

  Extent side_;
  const double* triangle_;
};

class DistRules : public StoredRules {
  int parity(const InputDescription& input, bool /*reads_diagonal*/) const override {
    return input.picks.empty() || input.picks[0] == input.picks[1];
  }

  // The diagonal is not stored, and so stays zero.
  FieldChanges less(const InputDescription& input, double centre,
                    bool reads_diagonal) const override {
    return reads_diagonal ? std::nullopt : StoredRules::less(input, centre, false);
  }
};

const KindEntry<Dist, DistRules> dist_entry("dist", "stored");

}  // namespace
}  // namespace uvstats

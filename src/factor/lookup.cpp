// The kind "lookup": an array of any rank whose entries are those of a small table, `data`, of the
// extents `table_dim`. Its `operands` hold the table's coordinate for each observation of each
// axis, as integers that count from one and that the caller has checked.
#include "factor/inspector.h"
#include "factor/kinds.h"

namespace uvstats {
namespace {

LookupTable table_of(const InputDescription& input) {
  const int rank = count(input.extents);
  const int* const extents = input.integers("table_dim", rank);
  LookupTable table{nullptr, {extents, extents + rank}, {}};
  table.entries = input.reals("data", static_cast<Extent>(entry_count(table.extents)));
  for (int axis = 0; axis < rank; ++axis)
    table.codes.push_back(input.operands.at(axis).integers("data", input.extents[axis]));
  return table;
}

class Lookup : public Source {
 public:
  explicit Lookup(const InputDescription& input) : Source(input.extents), table_(table_of(input)) {}

  // The address keeps it from being taken for another input.
  Storage storage() const override { return {"", {{{this, 0}}}}; }

  // Measured: fetching an entry at a code.
  double entry_cost() const override { return 20; }
  std::optional<Sparsity> sparsity() const override { return std::nullopt; }
  std::optional<LookupTable> lookup_table() const override { return table_; }

  ValueSet bounds(const TileKernels& kernels) const override {
    return values_among({table_.entries}, cells(), kernels);
  }

  void fill(const Plane& plane, const Rectangle& area, const TileKernels& /*kernels*/,
            double* buffer) const override {
    const auto offset = [&](bool of_row, Extent row, Extent column) {
      Extent sum = 0;
      Extent stride = 1;
      for (int axis = 0; axis < count(plane.axes); stride *= table_.extents[axis++]) {
        if ((plane.axes[axis].per_row != 0) == of_row)
          sum += stride * (table_.codes[axis][plane.axes[axis].at(row, column)] - 1);
      }
      return sum;
    };
    std::vector<Extent> of_rows(area.rows);
    for (int row = 0; row < area.rows; ++row) of_rows[row] = offset(true, area.row + row, 0);
    for (int column = 0; column < area.columns; ++column) {
      const double* const entries = table_.entries + offset(false, 0, area.column + column);
      for (const Extent of_row : of_rows) *buffer++ = entries[of_row];
    }
  }

  // A few observations of each code are enough to find a tuple of distinct ones.
  std::optional<BadEntry> find_not_finite(const EntryFilter& counts,
                                          const Inspector& inspector) const override {
    if (bounds(inspector.kernels()).is_all_finite()) return std::nullopt;
    const int rank = count(extents());
    std::vector<std::vector<Coordinates>> holders;
    for (int axis = 0; axis < rank; ++axis) {
      holders.emplace_back(table_.extents[axis]);
      for (Extent row = 0; row < extents()[axis]; ++row) {
        Coordinates& own = holders[axis][table_.codes[axis][row] - 1];
        if (count(own) < rank) own.push_back(row);
      }
    }
    for (Extent cell = 0; cell < cells(); ++cell) {
      if (std::isfinite(table_.entries[cell])) continue;
      std::vector<Coordinates> tuples(1);
      for (Extent axis = 0, rest = cell; axis < rank; rest /= table_.extents[axis++]) {
        std::vector<Coordinates> longer;
        for (const Coordinates& tuple : tuples) {
          for (const Extent row : holders[axis][rest % table_.extents[axis]])
            longer.emplace_back(tuple).push_back(row);
        }
        tuples = std::move(longer);
      }
      const auto bad = std::find_if(tuples.begin(), tuples.end(), counts);
      if (bad != tuples.end()) return BadEntry{*bad, table_.entries[cell]};
    }
    return std::nullopt;
  }

  bool equals(const Source& other, const Inspector& inspector) const override {
    return matches(other, false, inspector);
  }

  bool is_transpose_of(const Source& other, const Inspector& inspector) const override {
    return matches(other, true, inspector);
  }

 private:
  Extent cells() const { return static_cast<Extent>(entry_count(table_.extents)); }

  bool matches(const Source& other, bool transposed, const Inspector& inspector) const {
    const std::optional<LookupTable> others = other.lookup_table();
    if (!others) return false;
    for (int axis = 0; axis < count(extents()); ++axis) {
      const std::size_t bytes = extents()[axis] * sizeof(int);
      const int* const codes = others->codes[transposed ? 1 - axis : axis];
      if (!inspector.have_same_bytes({table_.codes[axis], bytes}, {codes, bytes})) return false;
    }
    const auto own = make_array(table_.entries, table_.extents);
    const auto theirs = make_array(others->entries, others->extents);
    return transposed ? inspector.are_transposes(*own, *theirs)
                      : inspector.are_equal(*own, *theirs);
  }

  LookupTable table_;
};

const KindEntry<Lookup, StoredRules> lookup_entry("lookup", "looked up");

}  // namespace
}  // namespace uvstats

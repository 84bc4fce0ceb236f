// The kind "sparse": a matrix in compressed columns. `starts` says where each column starts, `data`
// holds the rows of the entries, and `values` the entries themselves, unless all are one.
#include "factor/column_lengths.h"
#include "factor/inspector.h"
#include "factor/kinds.h"

namespace uvstats {
namespace {

// Measured: clearing one entry of a tile, and finding and placing one that is not zero.
constexpr double zero_entry_cost = 15;
constexpr double stored_entry_cost = 80;

CompressedColumns columns_of(const InputDescription& input) {
  const int* const starts = input.integers("starts", input.extents[1] + 1);
  const Extent size = starts[input.extents[1]];
  return {starts, input.integers("data", size),
          input.has("values") ? input.reals("values", size) : nullptr};
}

class Sparse : public Source {
 public:
  explicit Sparse(const InputDescription& input)
      : Source(input.extents),
        columns_(columns_of(input)),
        is_symmetric_(input.flag("symmetric")) {}

  Storage storage() const override {
    return {"sparse",
            {{{columns_.starts, (extents()[1] + 1) * sizeof(int)},
              {columns_.rows, size() * sizeof(int)},
              {columns_.values, columns_.values == nullptr ? 0 : size() * sizeof(double)}}}};
  }

  double entry_cost() const override {
    return zero_entry_cost +
           stored_entry_cost * static_cast<double>(size()) / (entry_count(extents()) + 1);
  }

  std::optional<Sparsity> sparsity() const override {
    const int* const starts = columns_.starts;
    const int* const rows = columns_.rows;
    Sparsity sparsity = sparsity_of_columns(
        extents(), [&](Extent column) { return starts[column + 1] - starts[column]; },
        [&](Extent column, Extent at) { return rows[starts[column] + at]; },
        [&](Extent row, Extent column) {
          return std::binary_search(rows + starts[column], rows + starts[column + 1], row);
        });
    sparsity.is_binary = columns_.values == nullptr;
    // Counting the entries of each row takes memory for each, which a tall matrix may not be worth.
    if (is_symmetric_ || extents()[0] > extents()[1] + size()) return sparsity;
    std::vector<int> row_lengths(extents()[0]);
    for (Extent at = 0; at < size(); ++at) ++row_lengths[rows[at]];
    add_skews(row_lengths, sparsity);
    return sparsity;
  }

  std::optional<CompressedColumns> compressed_columns() const override { return columns_; }

  void fill(const Plane& plane, const Rectangle& area, const TileKernels& /*kernels*/,
            double* buffer) const override {
    const CompressedColumns stored = columns_;
    const Line down = plane.axes[0];
    const Line across = plane.axes[1];
    const Extent top = down.at(area.row, area.column);
    const Extent left = across.at(area.row, area.column);
    // How many coordinates an axis takes in the area, and how far apart they lie in the buffer.
    const auto length = [&](const Line& line) {
      return line.per_row != 0 ? area.rows : (line.per_column != 0 ? area.columns : 1);
    };
    const auto step = [&](const Line& line) { return line.per_row + line.per_column * area.rows; };
    // On a diagonal both axes follow one direction, and each column has one entry to give.
    const bool is_diagonal = down.per_row == across.per_row && down.per_column == across.per_column;
    std::fill_n(buffer, Extent{area.rows} * area.columns, 0.0);
    for (Extent column = 0; column < length(across); ++column) {
      const Extent first = top + (is_diagonal ? column : 0);
      const Extent last = first + (is_diagonal ? 1 : length(down));
      const int* const end = stored.rows + stored.starts[left + column + 1];
      for (const int* row =
               std::lower_bound(stored.rows + stored.starts[left + column], end, first);
           row != end && *row < last; ++row) {
        buffer[column * step(across) + (*row - first) * step(down)] =
            stored.value(row - stored.rows);
      }
    }
    if (down.per_row != 0 || across.per_row != 0) return;
    // Neither axis follows the rows, so the first row repeats.
    for (Extent column = 0; column < area.columns; ++column)
      std::fill_n(buffer + column * area.rows + 1, area.rows - 1, buffer[column * area.rows]);
  }

  std::optional<BadEntry> find_not_finite(const EntryFilter& counts,
                                          const Inspector& inspector) const override {
    if (columns_.values == nullptr) return std::nullopt;
    const auto coordinates_of = [&](Extent offset) {
      const int* const starts = columns_.starts;
      return Coordinates{columns_.rows[offset],
                         std::upper_bound(starts, starts + extents()[1], offset) - starts - 1};
    };
    return inspector.find_not_finite({columns_.values}, size(), coordinates_of, counts);
  }

  bool equals(const Source& other, const Inspector& inspector) const override {
    const Storage own = storage();
    const Storage others = other.storage();
    return own.reader == others.reader &&
           std::equal(
               own.arrays.begin(), own.arrays.end(), others.arrays.begin(),
               [&](const auto& a, const auto& b) { return inspector.have_same_bytes(a, b); });
  }

  bool is_transpose_of(const Source& other, const Inspector& inspector) const override {
    if (is_symmetric_) return equals(other, inspector);
    const auto* const sparse = dynamic_cast<const Sparse*>(&other);
    if (sparse == nullptr || sparse->size() != size()) return false;
    // Going through these columns in order meets the entries of each of the other's in order.
    const CompressedColumns& turned = sparse->columns_;
    std::vector<int> next(turned.starts, turned.starts + extents()[0]);
    for (Extent column = 0; column < extents()[1]; ++column) {
      for (int at = columns_.starts[column]; at < columns_.starts[column + 1]; ++at) {
        const int row = columns_.rows[at];
        const int mirrored = next[row]++;
        if (mirrored == turned.starts[row + 1] || turned.rows[mirrored] != column ||
            turned.value(mirrored) != columns_.value(at))
          return false;
      }
    }
    return true;
  }

 private:
  Extent size() const { return columns_.starts[extents()[1]]; }

  CompressedColumns columns_;
  // R sets the field `symmetric` for a matrix of a symmetric class, and for a graph that it has
  // read. The matrix is then not compared with its transpose.
  bool is_symmetric_;
};

class SparseRules : public KindRules {
  std::optional<FieldNames> exact_fields(const InputDescription& /*input*/) const override {
    return FieldNames{"values"};
  }

  std::optional<SizePowers> size_powers(const InputDescription& input) const override {
    return input.has("values") ? size_powers_of(input, "values") : SizePowers{0, 0};
  }

  int parity(const InputDescription& input, bool /*reads_diagonal*/) const override {
    return input.flag("symmetric");
  }

  // Ones are never rescaled.
  FieldChanges rescaled(const InputDescription& input, int power) const override {
    if (!input.has("values")) return std::nullopt;
    return {{rescaled_field(input, "values", power)}};
  }

  FieldChanges marked(const InputDescription& input) const override {
    return {{marked_field(input, "values")}};
  }
};

const KindEntry<Sparse, SparseRules> sparse_entry("sparse", "sparse");

}  // namespace
}  // namespace uvstats

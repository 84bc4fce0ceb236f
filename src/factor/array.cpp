// The kind "array": a column-major array of any rank, with its doubles or integers as `data`.
#include <cstring>

#include "factor/inspector.h"
#include "factor/kinds.h"
#include "simd/tiles.h"

namespace uvstats {
namespace {

// Measured: fetching an entry through picks.
constexpr double picked_entry_cost = 30;

StoredNumbers numbers_of(const InputDescription& input) {
  if (!input.has("data")) return {};
  const auto size = static_cast<Extent>(entry_count(input.extents));
  if (input.field("data").type == Field::Type::integers)
    return {nullptr, input.integers("data", size), input.missing};
  return {input.reals("data", size)};
}

class Array : public Source {
 public:
  explicit Array(const InputDescription& input)
      : Source(input.extents, input.picks), numbers_(numbers_of(input)) {}

  Storage storage() const override {
    if (numbers_.integers != nullptr)
      return {"integers", {{{numbers_.integers, size() * sizeof(int)}}}, {numbers_.missing}};
    return {"reals", {{{numbers_.reals, size() * sizeof(double)}}}};
  }

  double entry_cost() const override { return picks().empty() ? 0 : picked_entry_cost; }
  std::optional<Sparsity> sparsity() const override { return std::nullopt; }

  std::optional<StoredNumbers> strided_entries() const override {
    return picks().empty() ? std::optional(numbers_) : std::nullopt;
  }

  ValueSet bounds(const TileKernels& kernels) const override {
    return values_among(numbers_, size(), kernels);
  }

  // Picked rows lie all over their column.
  bool fetches_whole_columns() const override { return !picks().empty(); }

  void fill(const Plane& plane, const Rectangle& area, const TileKernels& kernels,
            double* buffer) const override {
    if (picks().empty()) return fill_stored(plane.offset, area, kernels, buffer);
    fill_picked(plane, area, buffer);
  }

  std::optional<BadEntry> find_not_finite(const EntryFilter& counts,
                                          const Inspector& inspector) const override {
    const auto coordinates_of = [&](Extent offset) {
      Coordinates coordinates;
      for (const Extent extent : extents()) {
        coordinates.push_back(offset % extent);
        offset /= extent;
      }
      return coordinates;
    };
    return inspector.find_not_finite(numbers_, size(), coordinates_of, counts);
  }

  bool equals(const Source& other, const Inspector& inspector) const override {
    const Storage own = storage();
    const Storage others = other.storage();
    return own.reader == others.reader &&
           inspector.have_same_bytes(own.arrays[0], others.arrays[0]);
  }

  bool is_transpose_of(const Source& other, const Inspector& inspector) const override {
    const auto* const array = dynamic_cast<const Array*>(&other);
    if (array == nullptr) return false;
    // Two square blocks of this side stay in the cache while one is transposed.
    constexpr Extent block = 64;
    const Extent rows = extents()[0];
    const Extent columns = extents()[1];
    // A matrix is its own transpose if its lower triangle says so.
    const bool is_itself = rows == columns && storage().arrays == other.storage().arrays;
    const auto agree = [&](const Rectangle& area, double* buffer) {
      Tile own{buffer, area.rows};
      if (numbers_.integers == nullptr) {
        own = {numbers_.reals + area.column * rows + area.row, rows};
      } else {
        fill_stored({0, 1, rows}, area, inspector.kernels(), buffer);
      }
      double* const turned = buffer + block * block;
      array->fill_stored({0, columns, 1}, area, inspector.kernels(), turned);
      for (Extent column = 0; column < area.columns; ++column) {
        if (std::memcmp(own.data + column * own.stride, turned + column * area.rows,
                        area.rows * sizeof(double)) != 0)
          return false;
      }
      return true;
    };
    return inspector.holds_for_all(
        divide_up(columns, block), entry_count(extents()), [&](Extent task, Workspace& workspace) {
          double* const buffer = workspace.tiles.reserve(2 * block * block);
          const Extent left = task * block;
          for (Extent top = is_itself ? left : 0; top < rows; top += block) {
            const Rectangle area{top, left, static_cast<int>(std::min(block, rows - top)),
                                 static_cast<int>(std::min(block, columns - left))};
            if (!agree(area, buffer)) return false;
          }
          return true;
        });
  }

 private:
  Extent size() const { return static_cast<Extent>(entry_count(extents())); }

  void fill_stored(const Line& offset, const Rectangle& area, const TileKernels& kernels,
                   double* buffer) const {
    if (numbers_.integers == nullptr)
      return copy_rectangle(numbers_.reals, offset, area, kernels, buffer);
    // Copies of the fields stay in registers, since the buffer cannot alias them.
    fill_by_entry(area, buffer,
                  [values = numbers_.integers, missing = numbers_.missing, offset](Extent row,
                                                                                   Extent column) {
                    const int value = values[offset.at(row, column)];
                    return value == missing_integer ? missing : value;
                  });
  }

  // No axis follows both the row and the column, so an offset is a sum of one part for each.
  void fill_picked(const Plane& plane, const Rectangle& area, double* buffer) const {
    const auto part = [&](bool of_row, Extent row, Extent column) {
      Extent offset = 0;
      Extent stride = 1;
      for (int axis = 0; axis < count(plane.axes); stride *= extents()[axis++]) {
        if ((plane.axes[axis].per_row != 0) != of_row) continue;
        offset += stride * stored_coordinate(plane, axis, row, column);
      }
      return offset;
    };
    const bool is_first_axis_alone =
        plane.axes[0].per_row == 1 &&
        std::all_of(plane.axes.begin() + 1, plane.axes.end(),
                    [](const Line& line) { return line.per_row == 0; });
    const auto gather = [&](const auto* row_parts) {
      for (int column = 0; column < area.columns; ++column, buffer += area.rows) {
        const Extent start = part(false, 0, area.column + column);
        if (numbers_.integers != nullptr) {
          for (int row = 0; row < area.rows; ++row) buffer[row] = numbers_[start + row_parts[row]];
          continue;
        }
        const double* const values = numbers_.reals + start;
        // The processor cannot foresee a gather, so it is told of the next column.
        const double* const next =
            numbers_.reals + part(false, 0, area.column + std::min(column + 1, area.columns - 1));
        const int ahead = static_cast<int>(std::min<Extent>(area.rows, extents()[0]));
        for (int row = 0; row < ahead; row += 8)
          __builtin_prefetch(next + row * is_first_axis_alone);
#pragma GCC unroll 8
        for (int row = 0; row < area.rows; ++row) buffer[row] = values[row_parts[row]];
      }
    };
    if (is_first_axis_alone) return gather(picks()[0].data() + plane.axes[0].at(area.row, 0));
    std::vector<Extent> row_parts(area.rows);
    for (int row = 0; row < area.rows; ++row) row_parts[row] = part(true, area.row + row, 0);
    gather(row_parts.data());
  }

  StoredNumbers numbers_;
};

class ArrayRules : public StoredRules {
  int parity(const InputDescription& input, bool reads_diagonal) const override {
    if (input.extents.size() != 2 || input.extents[0] != input.extents[1] || !input.picks.empty())
      return 0;
    const StoredNumbers entries = numbers_of(input);
    const Extent size = input.extents[0];
    const auto mirrors = [&](int parity) {
      for (Extent column = 0; column < size; ++column) {
        for (Extent row = 0; row < column + reads_diagonal; ++row) {
          if (entries[row + column * size] != parity * entries[column + row * size]) return false;
        }
      }
      return true;
    };
    return mirrors(1) ? 1 : -int{mirrors(-1)};
  }

  FieldChanges less(const InputDescription& input, double centre,
                    bool reads_diagonal) const override {
    const bool clears = input.extents.size() == 2 && !reads_diagonal;
    const auto number = [=, entries = numbers_of(input), extents = input.extents](Extent at) {
      return clears && at % extents[0] == at / extents[0] ? 0 : entries[at] - centre;
    };
    return {{{"data", input.field("data").size, number}}};
  }
};

const KindEntry<Array, ArrayRules> array_entry("array", "stored");

}  // namespace
}  // namespace uvstats

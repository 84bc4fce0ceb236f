#include "sparse/rows.h"

#include <numeric>

#include "simd/tiles.h"
#include "sparse/search.h"
#include "system/memory.h"

namespace uvstats {
namespace {

// The rows or columns between two polls for an interrupt.
constexpr Extent lines_per_poll = 64;

// One part of a matrix: an input or a table.
class PartReader {
 public:
  PartReader(const JoinMatrix::Part& part, const Sources& inputs,
             const std::vector<RowStorage>& tables, const TileKernels& kernels)
      : by_columns(part.by_columns),
        source(part.input == none ? nullptr : inputs[part.input].get()),
        lists(source == nullptr ? tables[part.table].lists() : source->compressed_columns()),
        kernels_(kernels) {
    if (lists && part.as_pattern) lists->values = nullptr;
    if (!lists) plane_ = matrix_plane(*source, false);
  }

  // The entry at a row and a column of the matrix.
  double entry(Extent row, Extent column) const {
    if (by_columns) std::swap(row, column);
    double buffer = 0;
    if (!lists) return *load_tile(plane_, {row, column, 1, 1}, kernels_, &buffer).data;
    const int start = lists->starts[column];
    const int end = lists->starts[column + 1];
    const int at = start + count_below(lists->rows + start, end - start, row);
    return at < end && lists->rows[at] == row ? lists->value(at) : 0;
  }

  // Visits the non-zero entries of one of the part's own columns.
  template <typename Visit>
  void for_each_in(Extent column, Extent height, Scratch& scratch, const Visit& visit) const {
    if (lists) {
      for (int at = lists->starts[column]; at < lists->starts[column + 1]; ++at)
        visit(lists->rows[at], lists->value(at));
    } else if (const std::optional<const std::uint64_t*> words = source->bit_columns()) {
      for_each_bit(*words + column * bit_row_words(height), height,
                   [&](int row) { visit(row, 1.0); });
    } else {
      const Tile values = load_tile(plane_, {0, column, static_cast<int>(height), 1}, kernels_,
                                    scratch.reserve(height));
      for (Extent row = 0; row < height; ++row) {
        if (values.data[row] != 0) visit(row, values.data[row]);
      }
    }
  }

  bool by_columns;
  const Source* source;
  std::optional<CompressedColumns> lists;

 private:
  const TileKernels& kernels_;
  Plane plane_{};
};

// Visits the non-zero entries of the matrix, in increasing order within each row.
template <typename Visit>
void for_each_entry(const JoinMatrix& matrix, const std::vector<PartReader>& parts,
                    const Team& team, const Visit& visit) {
  const bool skips_diagonal =
      std::any_of(matrix.parts.begin(), matrix.parts.end(),
                  [](const JoinMatrix::Part& part) { return part.without_diagonal; });
  const PartReader& first = parts[0];
  const auto is_first_again = [&](const PartReader& part) {
    return part.lists && first.lists && part.lists->starts == first.lists->starts &&
           part.lists->rows == first.lists->rows && part.lists->values == first.lists->values &&
           part.by_columns == first.by_columns;
  };
  const Extent height = first.by_columns ? matrix.columns : matrix.rows;
  team.for_each(first.by_columns ? matrix.rows : matrix.columns, lines_per_poll, [&](Extent line) {
    first.for_each_in(line, height, team.workspace().tiles, [&](Extent at, double entry) {
      const Extent row = first.by_columns ? line : at;
      const Extent column = first.by_columns ? at : line;
      if (skips_diagonal && row == column) return;
      double value = entry;
      for (int other = 1; other < count(parts); ++other)
        value *= is_first_again(parts[other]) ? entry : parts[other].entry(row, column);
      if (value != 0) visit(row, static_cast<int>(column), value);
    });
  });
}

// The lists of the entries that `for_each` visits, in increasing order within each row.
template <typename ForEach>
RowStorage lists_of(Extent rows, const ForEach& for_each) {
  RowStorage lists;
  lists.starts.resize(rows + 2);
  Extent entries = 0;
  bool is_binary = true;
  for_each([&](Extent row, int, double value) {
    ++lists.starts[row + 2];
    is_binary = is_binary && value == 1;
    ++entries;
  });
  if (entries > std::numeric_limits<int>::max()) {
    throw Refusal("limit", "A factor beside a sparse one must have under 2^31 non-zero entries.");
  }
  // After this sum, starts[row + 1] is where the row starts. Filling the row moves it to the row's
  // end, which is where the next row starts.
  std::partial_sum(lists.starts.begin(), lists.starts.end(), lists.starts.begin());
  resize_large(lists.indices, entries);
  resize_large(lists.values, is_binary ? 0 : entries);
  for_each([&](Extent row, int column, double value) {
    const int at = lists.starts[row + 1]++;
    lists.indices[at] = column;
    if (!is_binary) lists.values[at] = value;
  });
  return lists;
}

}  // namespace

Rows rows_of(const JoinMatrix& matrix, const Sources& inputs, const std::vector<RowStorage>& tables,
             const TileKernels& kernels, const Team& team, RowStorage& storage) {
  std::vector<PartReader> parts;
  parts.reserve(matrix.parts.size());
  for (const JoinMatrix::Part& part : matrix.parts)
    parts.emplace_back(part, inputs, tables, kernels);
  const auto for_each = [&](const auto& visit) { for_each_entry(matrix, parts, team, visit); };
  Rows rows{matrix.columns};
  if (!matrix.bits) {
    if (!matrix.is_as_stored) storage = lists_of(matrix.rows, for_each);
    const CompressedColumns lists =
        matrix.is_as_stored ? promised(parts[0].lists) : storage.lists();
    return {matrix.columns, lists.starts, lists.rows, lists.values};
  }
  rows.row_words = bit_row_words(matrix.columns);
  if (matrix.is_as_stored) {
    rows.words = promised(inputs[matrix.parts[0].input]->bit_columns());
    return rows;
  }
  resize_large(storage.words, matrix.rows * rows.row_words + line_words);
  std::uint64_t* const own = on_cache_line(storage.words.data());
  for_each([&](Extent row, int column, double) {
    own[row * rows.row_words + column / 64] |= std::uint64_t{1} << (column % 64);
  });
  rows.words = own;
  return rows;
}

RowStorage table_of(const Rows& places, Extent rows, const double* values, bool is_mirrored,
                    const Team& team) {
  return lists_of(rows, [&](const auto& visit) {
    team.for_each(rows, lines_per_poll, [&](Extent line) {
      for (int at = places.starts[line]; at < places.starts[line + 1]; ++at) {
        if (values[at] == 0) continue;
        visit(line, places.indices[at], values[at]);
        if (is_mirrored) visit(places.indices[at], static_cast<int>(line), values[at]);
      }
    });
  });
}

}  // namespace uvstats

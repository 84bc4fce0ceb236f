#include "sparse/rows.h"

#include <numeric>

#include "cpu/tiles.h"

namespace uvstats {
namespace {

// Visits the non-zero entries of the matrix, in increasing order within each row.
template <typename Visit>
void for_each_entry(const JoinMatrix& matrix, const Sources& inputs, const TileKernels& kernels,
                    const Team& team, const Visit& visit) {
  const JoinMatrix::Part& first = matrix.parts[0];
  const Source& source = *inputs[first.input];
  const std::optional<CompressedColumns> compressed = source.compressed_columns();
  std::vector<Plane> planes;
  bool skips_diagonal = false;
  for (const JoinMatrix::Part& part : matrix.parts) {
    planes.push_back(matrix_plane(*inputs[part.input], part.by_columns));
    skips_diagonal = skips_diagonal || part.without_diagonal;
  }
  const auto offer = [&](Extent stored_row, Extent stored_column, double value) {
    const Extent row = first.by_columns ? stored_column : stored_row;
    const Extent column = first.by_columns ? stored_row : stored_column;
    if (skips_diagonal && row == column) return;
    for (int other = 1; other < count(planes); ++other) {
      double buffer = 0;
      value *= *load_tile(planes[other], {row, column, 1, 1}, kernels, &buffer).data;
    }
    if (value != 0) visit(row, static_cast<int>(column), value);
  };

  // The columns between two polls for an interrupt.
  constexpr Extent block = 64;
  const Plane stored = matrix_plane(source, false);
  const Extent height = first.by_columns ? matrix.columns : matrix.rows;
  const Extent width = first.by_columns ? matrix.rows : matrix.columns;
  team.alone().run(divide_up(width, block), 0, [&](Extent task, Workspace& workspace) {
    for (Extent column = task * block; column < std::min(width, (task + 1) * block); ++column) {
      if (compressed) {
        for (int at = compressed->starts[column]; at < compressed->starts[column + 1]; ++at)
          offer(compressed->rows[at], column, compressed->value(at));
        continue;
      }
      const Tile values = load_tile(stored, {0, column, static_cast<int>(height), 1}, kernels,
                                    workspace.tiles.reserve(height));
      for (Extent row = 0; row < height; ++row) {
        if (values.data[row] != 0) offer(row, column, values.data[row]);
      }
    }
  });
}

}  // namespace

Rows::Rows(const JoinMatrix& matrix, const Sources& inputs, const TileKernels& kernels,
           const Team& team)
    : columns(matrix.columns), row_words(bit_row_words(matrix.columns)) {
  const Source& first = *inputs[matrix.parts[0].input];
  if (matrix.is_as_stored && matrix.bits) {
    words = promised(first.bit_columns());
    return;
  }
  if (matrix.is_as_stored) {
    const CompressedColumns stored = promised(first.compressed_columns());
    starts = stored.starts;
    indices = stored.rows;
    values = stored.values;
    return;
  }
  if (matrix.bits) {
    own_words_.resize(matrix.rows * row_words + line_words);
    std::uint64_t* const own = on_cache_line(own_words_.data());
    for_each_entry(matrix, inputs, kernels, team, [&](Extent row, int column, double) {
      own[row * row_words + column / 64] |= std::uint64_t{1} << (column % 64);
    });
    words = own;
    return;
  }

  own_starts_.resize(matrix.rows + 2);
  Extent entries = 0;
  bool is_binary = true;
  for_each_entry(matrix, inputs, kernels, team, [&](Extent row, int, double value) {
    ++own_starts_[row + 2];
    is_binary = is_binary && value == 1;
    ++entries;
  });
  if (entries > std::numeric_limits<int>::max()) {
    throw Refusal("limit", "A factor beside a sparse one must have under 2^31 non-zero entries.");
  }
  // After this sum, own_starts_[row + 1] is where the row starts. Filling the row moves it to the
  // row's end, which is where the next row starts.
  std::partial_sum(own_starts_.begin(), own_starts_.end(), own_starts_.begin());
  own_indices_.resize(entries);
  own_values_.resize(is_binary ? 0 : entries);
  for_each_entry(matrix, inputs, kernels, team, [&](Extent row, int column, double value) {
    const int at = own_starts_[row + 1]++;
    own_indices_[at] = column;
    if (!is_binary) own_values_[at] = value;
  });
  starts = own_starts_.data();
  indices = own_indices_.data();
  values = is_binary ? nullptr : own_values_.data();
}

}  // namespace uvstats

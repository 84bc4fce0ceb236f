#include "sparse/adjacency.h"

#include <cmath>

#include "core/bit_rows.h"
#include "simd/tiles.h"

namespace uvstats {

MatrixFindings bits_from_matrix(const Source& matrix, std::uint64_t* words,
                                const TileKernels& kernels, const Team& team) {
  const Extent size = matrix.extents()[0];
  const Extent row_words = bit_row_words(size);
  const Plane plane = matrix_plane(matrix, false);
  std::vector<MatrixFindings> by_column(size);
  // Roughly: testing one entry and setting its bit.
  constexpr double entry_cost = 60;
  team.run(size, entry_cost * entry_count(matrix.extents()),
           [&](Extent column, Workspace& workspace) {
             const double* const values = load_tile(plane, {0, column, static_cast<int>(size), 1},
                                                    kernels, workspace.tiles.reserve(size))
                                              .data;
             std::uint64_t* const own = words + column * row_words;
             std::fill_n(own, row_words, 0);
             Extent entries = 0;
             Extent ones = 0;
             for (Extent first = 0; first < size; first += 64) {
               std::uint64_t word = 0;
               for (Extent row = std::min(size, first + 64); row-- > first;) {
                 word = 2 * word + (values[row] != 0);
                 ones += values[row] == 1;
               }
               own[first / 64] = word;
               entries += __builtin_popcountll(word);
             }
             own[column / 64] &= ~(std::uint64_t{1} << (column % 64));
             // The diagonal is ignored, and may be missing.
             const double diagonal = values[column];
             const bool is_blank = std::isnan(diagonal);
             const bool has_weights = entries - is_blank > ones;
             const auto is_missing = [](double value) { return std::isnan(value); };
             by_column[column] = {
                 entries - (diagonal != 0), diagonal != 0 && !is_blank, has_weights,
                 has_weights && std::count_if(values, values + size, is_missing) > is_blank};
           });
  MatrixFindings all;
  for (const MatrixFindings& own : by_column) {
    all = {all.entries + own.entries, all.loops + own.loops, all.has_weights || own.has_weights,
           all.has_missing || own.has_missing};
  }
  return all;
}

}  // namespace uvstats

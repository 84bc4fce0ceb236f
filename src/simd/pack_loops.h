// Moves a stored matrix into packed panels, for any vector width. See vectors.h.
#pragma once

#include "simd/kernels.h"
#include "simd/vectors.h"

namespace uvstats {
namespace {

// Memory is slow to start a run and quick to go on with it. So both loops follow the matrix's own
// columns, and fetch a few columns ahead. The panels are in the cache, and may be met in any order.
template <typename Isa>
struct PackLoops {
  using Vector = typename Isa::Vector;
  static constexpr int width = sizeof(Vector) / sizeof(double);
  static constexpr int columns_ahead = 4;

  template <bool Weighted, typename Value>
  UVSTATS_INLINE static void set(const Packing& packing, double* to, int column, Value value) {
    if constexpr (Weighted) {
      put(to, value * packing.weights[column]);
    } else {
      put(to, value * load<Value>(to));
    }
  }

  // Where the panels hold this row's first entry.
  UVSTATS_INLINE static double* start_of(const Packing& packing, int row) {
    const int within = row % packing.panel;
    return packing.out + Extent{row - within} * packing.columns + within;
  }

  template <bool Weighted>
  UVSTATS_TARGET static void straight(const Packing& given) {
    // A copy cannot alias the output, so its fields stay in registers.
    const Packing packing = given;
    const Extent next_panel = Extent{packing.panel} * (packing.columns - 1);
    for (int column = 0; column < packing.columns; ++column) {
      const double* const from = packing.in.data + column * packing.in.stride;
      double* to = packing.out + Extent{column} * packing.panel;
      int row = 0;
      for (int panel_end = packing.panel; row + width <= packing.rows;) {
        fetch<Cache::second>(from, columns_ahead * packing.in.stride + row);
        set<Weighted>(packing, to + row, column, load<Vector>(from + row));
        row += width;
        if (row < panel_end) continue;
        to += next_panel;
        panel_end += packing.panel;
      }
      for (; row < packing.rows; ++row) set<Weighted>(packing, to + row, column, from[row]);
    }
  }

  template <bool Weighted>
  UVSTATS_TARGET static void transposed(const Packing& given) {
    const Packing packing = given;
    const Extent stride = packing.in.stride;
    const Extent panel = packing.panel;
    const int whole_rows = packing.rows / width * width;
    const int whole_columns = packing.columns / width * width;
    for (int row = 0; row < whole_rows; row += width) {
      const double* const from = packing.in.data + row * stride;
      double* const to = start_of(packing, row);
      for (int column = 0; column < whole_columns; column += width) {
        Vector square[width];
        Isa::load_transposed(from + column, stride, square);
#pragma GCC unroll 8
        for (int line = 0; line < width; ++line) {
          fetch<Cache::second>(from, (std::max(width, columns_ahead) + line) * stride + column);
          set<Weighted>(packing, to + (column + line) * panel, column + line, square[line]);
        }
      }
    }
    for (int row = whole_columns < packing.columns ? 0 : whole_rows; row < packing.rows; ++row) {
      double* const to = start_of(packing, row);
      for (int column = row < whole_rows ? whole_columns : 0; column < packing.columns; ++column)
        set<Weighted>(packing, to + column * panel, column, packing.in.data[row * stride + column]);
    }
  }

  static void pack(const Packing& packing) {
    if (packing.weights != nullptr)
      return packing.is_transposed ? transposed<true>(packing) : straight<true>(packing);
    packing.is_transposed ? transposed<false>(packing) : straight<false>(packing);
  }
};

}  // namespace
}  // namespace uvstats

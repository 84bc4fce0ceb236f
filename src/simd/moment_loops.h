// The loops of a pass for moments, for any vector width. See vectors.h.
#pragma once

#include "simd/tile_loops.h"

namespace uvstats {
namespace {

// Both keep three vectors for each of the `Held` trailing monomials in registers.
template <typename Isa, int Held>
struct MomentLoops {
  using Vector = typename Isa::Vector;
  static constexpr int width = sizeof(Vector) / sizeof(double);
  static constexpr int height = 3;
  static constexpr Extent stride = moment_chunk_rows;
  static_assert(moment_strip_rows % (height * width) == 0 && moment_block_columns % height == 0);

  UVSTATS_TARGET static void add(const MomentTile& tile, double* const* moments) {
    for (int first = 0; first < tile.leading_columns; first += height) {
      const double* const leading = tile.leading + first * stride;
      Vector sums[Held][height];
#pragma GCC unroll 4
      for (int held = 0; held < Held; ++held) {
#pragma GCC unroll 3
        for (int at = 0; at < height; ++at) sums[held][at] = Vector{};
      }
#pragma GCC unroll 2
      for (int row = 0; row < tile.rows; row += width) {
        Vector own[height];
#pragma GCC unroll 3
        for (int at = 0; at < height; ++at) own[at] = load<Vector>(leading + at * stride + row);
#pragma GCC unroll 4
        for (int held = 0; held < Held; ++held) {
          const auto other = load<Vector>(tile.trailing + held * stride + row);
#pragma GCC unroll 3
          for (int at = 0; at < height; ++at) sums[held][at] += own[at] * other;
        }
      }
#pragma GCC unroll 3
      for (int at = 0; at < height; ++at) {
        if (first + at >= tile.leading_columns) break;
#pragma GCC unroll 4
        for (int held = 0; held < Held; ++held)
          moments[held][first + at] += sum_of_lanes<double>(sums[held][at]);
      }
    }
  }

  UVSTATS_TARGET static void evaluate(const MomentTile& tile, const double* const* coefficients,
                                      double* const* values) {
    for (int row = 0; row < tile.rows; row += height * width) {
      Vector sums[Held][height];
#pragma GCC unroll 4
      for (int held = 0; held < Held; ++held) {
#pragma GCC unroll 3
        for (int at = 0; at < height; ++at) sums[held][at] = Vector{};
      }
#pragma GCC unroll 2
      for (int column = 0; column < tile.leading_columns; ++column) {
        Vector own[height];
#pragma GCC unroll 3
        for (int at = 0; at < height; ++at)
          own[at] = load<Vector>(tile.leading + column * stride + row + at * width);
#pragma GCC unroll 4
        for (int held = 0; held < Held; ++held) {
#pragma GCC unroll 3
          for (int at = 0; at < height; ++at)
            sums[held][at] += own[at] * coefficients[held][column];
        }
      }
#pragma GCC unroll 4
      for (int held = 0; held < Held; ++held) {
#pragma GCC unroll 3
        for (int at = 0; at < height; ++at) {
          const Extent place = row + at * width;
          put(values[held] + place,
              load<Vector>(values[held] + place) +
                  sums[held][at] * load<Vector>(tile.trailing + held * stride + place));
        }
      }
    }
  }
};

template <typename Isa, int... Fewer>
void set_moment_loops(TileKernels& kernels, std::integer_sequence<int, Fewer...> /*counts*/) {
  kernels.add_moments = {MomentLoops<Isa, Fewer + 1>::add...};
  kernels.evaluate_moments = {MomentLoops<Isa, Fewer + 1>::evaluate...};
}

}  // namespace
}  // namespace uvstats

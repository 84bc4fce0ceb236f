// The register-blocked product of two packed panels, for any vector width. See tile_loops.h.
#pragma once

#include <type_traits>

#include "cpu/tile_loops.h"

namespace uvstats {
namespace {

// Keeps three vectors of rows by `Columns` columns of the target in registers.
template <typename Isa, typename Real, int Columns>
struct PanelLoops {
  using Doubles = typename Isa::Vector;
  using Vector = std::conditional_t<std::is_same_v<Real, double>, Doubles, typename Isa::Singles>;
  static constexpr int height = 3;
  static constexpr int width = sizeof(Vector) / sizeof(Real);
  static constexpr int doubles_width = sizeof(Doubles) / sizeof(double);
  static constexpr int rows = height * width;

  template <int Height>
  using Block = Vector[Columns][Height];

  template <int Height>
  UVSTATS_INLINE static void add_step(Block<Height>& sums, const Real*& left, const Real*& right) {
    Vector strip[Height];
#pragma GCC unroll 3
    for (int at = 0; at < Height; ++at) strip[at] = load<Vector>(left + Extent{at} * width);
#pragma GCC unroll 8
    for (int column = 0; column < Columns; ++column) {
#pragma GCC unroll 3
      for (int at = 0; at < Height; ++at) sums[column][at] += strip[at] * right[column];
    }
    left += rows;
    right += Columns;
  }

  UVSTATS_INLINE static void update(double* to, Doubles sum, double scale, bool overwrites) {
    put(to, overwrites ? sum * scale : load<Doubles>(to) + sum * scale);
  }

  template <int Height>
  UVSTATS_TARGET static void multiply_strips(int depth, const Real* left, const Real* right,
                                             const Patch& patch) {
    Block<Height> sums;
#pragma GCC unroll 8
    for (int column = 0; column < Columns; ++column) {
#pragma GCC unroll 3
      for (int at = 0; at < Height; ++at) sums[column][at] = Vector{};
    }
    // The target is fetched a column at a time, so that the loads overlap the arithmetic.
    int step = 0;
    for (int column = 0; column < patch.columns && step + 8 <= depth; ++column, step += 8) {
      const double* const target = patch.data + column * patch.stride;
#pragma GCC unroll 8
      for (int row = 0; row <= Height * width; row += 8) {
        __builtin_prefetch(target + std::min(row, patch.rows - 1), 1);
      }
#pragma GCC unroll 2
      for (int at = 0; at < 8; ++at) add_step<Height>(sums, left, right);
    }
#pragma GCC unroll 4
    for (; step < depth; ++step) add_step<Height>(sums, left, right);

    const bool is_whole = patch.rows == Height * width && patch.columns == Columns;
    double edge[Columns * rows];
    double* const out = is_whole ? patch.data : edge;
    const Extent stride = is_whole ? patch.stride : rows;
    const bool overwrites = patch.overwrites || !is_whole;
    const double scale = patch.scale;
#pragma GCC unroll 8
    for (int column = 0; column < Columns; ++column) {
#pragma GCC unroll 3
      for (int at = 0; at < Height; ++at) {
        double* const to = out + column * stride + Extent{at} * width;
        if constexpr (std::is_same_v<Real, double>) {
          update(to, sums[column][at], scale, overwrites);
        } else {
          update(to, Isa::widen_low(sums[column][at]), scale, overwrites);
          update(to + doubles_width, Isa::widen_high(sums[column][at]), scale, overwrites);
        }
      }
    }
    if (is_whole) return;
    for (int column = 0; column < patch.columns; ++column) {
      for (int row = 0; row < patch.rows; ++row) {
        double& entry = patch.data[column * patch.stride + row];
        entry = edge[column * rows + row] + (patch.overwrites ? 0 : entry);
      }
    }
  }

  static void multiply(int depth, const Real* left, const Real* right, const Patch& patch) {
    if (patch.rows > 2 * width) return multiply_strips<3>(depth, left, right, patch);
    if (patch.rows > width) return multiply_strips<2>(depth, left, right, patch);
    multiply_strips<1>(depth, left, right, patch);
  }

  static PanelKernel<Real> kernel() { return {rows, Columns, multiply}; }
};

}  // namespace
}  // namespace uvstats

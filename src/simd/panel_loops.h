// The register-blocked product of two packed panels, for any vector width. See vectors.h.
#pragma once

#include <type_traits>

#include "simd/kernels.h"
#include "simd/vectors.h"

namespace uvstats {
namespace {

// Keeps three vectors of rows by Isa::panel_columns of the target in registers.
template <typename Isa, typename Real>
struct PanelLoops {
  using Doubles = typename Isa::Vector;
  using Vector = std::conditional_t<std::is_same_v<Real, double>, Doubles, typename Isa::Singles>;
  static constexpr int height = 3;
  static constexpr int width = sizeof(Vector) / sizeof(Real);
  static constexpr int doubles_width = sizeof(Doubles) / sizeof(double);
  static constexpr int rows = height * width;
  static constexpr int columns = Isa::panel_columns;

  // The steps of depth are taken in runs of this many. Each run fetches the next one's panels.
  static constexpr int run = 8;
  static constexpr int line_entries = cache_line_bytes / sizeof(Real);
  static constexpr int line_steps = cache_line_bytes / sizeof(Vector);

  template <int Height>
  using Block = Vector[columns][Height];

  // The sums fill nearly all registers. Left free to reorder, compilers run out of them, and then
  // load or copy values again. This emits no instruction, but holds the value in a register here.
  UVSTATS_INLINE static Vector pinned(Vector value) {
#ifdef __aarch64__
    asm volatile("" : "+w"(value));
#else
    asm volatile("" : "+v"(value));
#endif
    return value;
  }

  // Adds one step to this column of the sums and to those after it. x86 spreads an entry of the
  // right panel over a vector as it loads it. ARM loads several, and multiplies by each lane.
  template <int Height, int Column>
  UVSTATS_INLINE static void add_columns(Block<Height>& sums, const Vector (&strip)[Height],
                                         const Real* right, [[maybe_unused]] Vector lanes) {
    if constexpr (Isa::multiplies_by_lane && Column % width == 0)
      lanes = load<Vector>(right + Column);
#pragma GCC unroll 3
    for (int at = 0; at < Height; ++at) {
      const Vector sum = sums[Column][at];
      if constexpr (Isa::multiplies_by_lane) {
        // Otherwise GCC spreads the lane once for all three, which takes a slot of the arithmetic.
        lanes = pinned(lanes);
        sums[Column][at] = pinned(Isa::template add_product<Column % width>(sum, strip[at], lanes));
      } else {
        sums[Column][at] = pinned(sum + strip[at] * right[Column]);
      }
    }
    if constexpr (Column + 1 < columns) add_columns<Height, Column + 1>(sums, strip, right, lanes);
  }

  template <int Height>
  UVSTATS_INLINE static void add_step(Block<Height>& sums, const Real*& left, const Real*& right) {
    Vector strip[Height];
#pragma GCC unroll 3
    for (int at = 0; at < Height; ++at) strip[at] = pinned(load<Vector>(left + Extent{at} * width));
    add_columns<Height, 0>(sums, strip, right, Vector{});
    left += rows;
    right += columns;
  }

  // Fetches the lines that some steps of a panel will read one run later.
  template <int Entries>
  UVSTATS_INLINE static void fetch_ahead(const Real* panel, int ahead) {
#pragma GCC unroll 8
    for (int at = 0; at < Entries; at += line_entries) fetch<Cache::first>(panel, ahead + at);
  }

  UVSTATS_INLINE static void update(double* to, Doubles sum, double scale, bool overwrites) {
    put(to, overwrites ? sum * scale : load<Doubles>(to) + sum * scale);
  }

  template <int Height>
  UVSTATS_TARGET static void multiply_strips(int depth, const Real* left, const Real* right,
                                             const Patch& patch) {
    Block<Height> sums;
#pragma GCC unroll 8
    for (int column = 0; column < columns; ++column) {
#pragma GCC unroll 3
      for (int at = 0; at < Height; ++at) sums[column][at] = Vector{};
    }
    int step = 0;
    for (; step + run <= depth; step += run) {
      // The target is fetched a column at a time, so that the loads overlap the arithmetic.
      if (step < run * patch.columns) {
        const double* const target = patch.data + step / run * patch.stride;
#pragma GCC unroll 8
        for (int row = 0; row < Height * width + line_doubles; row += line_doubles)
          fetch<Cache::second>(target, std::min(row, patch.rows - 1));
      }
      fetch<Cache::second>(static_cast<const Real*>(patch.upcoming), step);
#pragma GCC unroll 1
      for (int at = 0; at < run; at += line_steps) {
        fetch_ahead<line_steps * rows>(left, run * rows);
        fetch_ahead<line_steps * columns>(right, run * columns);
#pragma GCC unroll 4
        for (int inner = 0; inner < line_steps; ++inner) add_step<Height>(sums, left, right);
      }
    }
    for (; step < depth; ++step) add_step<Height>(sums, left, right);

    const bool is_whole = patch.rows == Height * width && patch.columns == columns;
    double edge[columns * rows];
    double* const out = is_whole ? patch.data : edge;
    const Extent stride = is_whole ? patch.stride : rows;
    const bool overwrites = patch.overwrites || !is_whole;
    const double scale = patch.scale;
#pragma GCC unroll 8
    for (int column = 0; column < columns; ++column) {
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

  static PanelKernel<Real> kernel() { return {rows, columns, multiply}; }
};

}  // namespace
}  // namespace uvstats

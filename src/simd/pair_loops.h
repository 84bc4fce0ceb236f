// Makes tiles of low-rank and pairwise factors, for any vector width. See vectors.h.
#pragma once

#include "simd/tile_loops.h"

namespace uvstats {
namespace {

template <typename Isa>
struct PairLoops {
  using Vector = typename Isa::Vector;
  using Bits = typename Isa::Bits;
  static constexpr int width = sizeof(Vector) / sizeof(double);

  // Adding this leaves a number's nearest integer in the low bits.
  static constexpr double rounder = 0x1.8p52;
  // ln(2) in two parts, the first so short that its product with an exponent is exact.
  static constexpr double ln2_high = 0x1.62e42fee00000p-1;
  static constexpr double ln2_low = 0x1.a39ef35793c76p-33;

  // exp(x) = 2^k exp(r) with |r| <= ln(2) / 2, where Taylor's series of degree 13 is exact enough.
  UVSTATS_INLINE static Vector exp(Vector x) {
    const Vector shifted = x * 0x1.71547652b82fep0 + rounder;
    const Vector k = shifted - rounder;
    const Vector r = x - k * ln2_high - k * ln2_low;
    Vector sum = Vector{} + 1.0 / 6227020800;
    double factorial = 6227020800;
#pragma GCC unroll 13
    for (int degree = 13; degree > 0; --degree) {
      factorial /= degree;
      sum = sum * r + 1 / factorial;
    }
    // Builds 2^k from its bits, which works between the two bounds below.
    const Vector value =
        sum * reinterpret_cast<Vector>((reinterpret_cast<Bits>(shifted) + 1023) << 52);
    return x < -708 ? Vector{} : (x > 709 ? Vector{} + HUGE_VAL : value);
  }

  // log(2^k m) = k ln(2) + 2 atanh((m - 1) / (m + 1)), with m between sqrt(1 / 2) and sqrt(2).
  UVSTATS_INLINE static Vector log(Vector x) {
    // The added bits carry into the exponent where the mantissa is above sqrt(2).
    const Bits exponent = (reinterpret_cast<Bits>(x) + 0x00095f619980c433U) >> 52;
    const auto m = reinterpret_cast<Vector>(reinterpret_cast<Bits>(x) - ((exponent - 1023) << 52));
    const Vector k = reinterpret_cast<Vector>(exponent | 0x4330000000000000U) - (0x1p52 + 1023);
    const Vector z = (m - 1) / (m + 1);
    const Vector square = z * z;
    Vector sum = Vector{} + 2.0 / 21;
#pragma GCC unroll 10
    for (int odd = 19; odd > 0; odd -= 2) sum = sum * square + 2.0 / odd;
    return k * ln2_high + (z * sum + k * ln2_low);
  }

  template <PairForm Form>
  UVSTATS_INLINE static Vector finish(Vector sum, double parameter) {
    if constexpr (Form == PairForm::root) return Isa::sqrt(sum);
    if constexpr (Form == PairForm::gaussian) return exp(sum * -parameter);
    if constexpr (Form == PairForm::power) {
      return sum > 0 && sum < HUGE_VAL ? exp(log(sum) * (parameter / 2)) : sum;
    }
    return sum;
  }

  // What one column of both matrices adds to an entry.
  enum class Step { product, squared_gap, mismatch };

  template <Step Kind, int Height, int Columns, bool Partial>
  UVSTATS_INLINE static void add_steps(const PairTile& tile, Extent first, Extent steps, int row,
                                       int column, int rows, Vector (&sums)[Columns][Height]) {
    for (Extent step = first; step < first + steps; ++step) {
      const double* const left = tile.left.data + row + step * tile.left.stride;
      const double* const right = tile.right.data + column + step * tile.right.stride;
      Vector strip[Height] = {};
#pragma GCC unroll 4
      for (int at = 0; at < Height; ++at) {
        if constexpr (!Partial) strip[at] = load<Vector>(left + at * width);
      }
      for (int lane = 0; Partial && lane < rows; ++lane) strip[0][lane] = left[lane];
#pragma GCC unroll 4
      for (int other = 0; other < Columns; ++other) {
#pragma GCC unroll 4
        for (int at = 0; at < Height; ++at) {
          const Vector gap = strip[at] - right[other];
          if constexpr (Kind == Step::mismatch) {
            sums[other][at] += gap != 0 ? Vector{} + tile.mismatch : Vector{};
          } else {
            sums[other][at] += Kind == Step::product ? strip[at] * right[other] : gap * gap;
          }
        }
      }
    }
  }

  // Deep rows are taken so many columns at a time, which then stay in the first-level cache. The
  // sums wait in the output meanwhile, so their order is that of one pass.
  static constexpr Extent steps_per_pass = 48;

  struct Pass {
    Extent first;
    Extent steps;
    bool is_last;
  };

  // With `Partial`, only the first `rows` lanes of a single vector are read and written.
  template <PairForm Form, int Height, int Columns, bool Partial>
  UVSTATS_INLINE static void block(const PairTile& tile, const Pass& pass, int row, int column,
                                   int rows, double* out) {
    Vector sums[Columns][Height] = {};
    double* const corner = out + Extent{column} * tile.rows + row;
    if (pass.first > 0) {
#pragma GCC unroll 4
      for (int other = 0; other < Columns; ++other) {
#pragma GCC unroll 4
        for (int at = 0; at < Height; ++at) {
          const double* const from = corner + other * tile.rows + at * width;
          Vector sum = {};
          if constexpr (!Partial) sum = load<Vector>(from);
          for (int lane = 0; Partial && lane < rows; ++lane) sum[lane] = from[lane];
          sums[other][at] = sum;
        }
      }
    }
    constexpr Step step = Form == PairForm::inner ? Step::product : Step::squared_gap;
    add_steps<step, Height, Columns, Partial>(tile, pass.first, pass.steps, row, column, rows,
                                              sums);
    if constexpr (Form != PairForm::inner) {
      add_steps<Step::mismatch, Height, Columns, Partial>(
          tile, tile.depth, pass.is_last ? tile.categories : 0, row, column, rows, sums);
    }
#pragma GCC unroll 4
    for (int other = 0; other < Columns; ++other) {
#pragma GCC unroll 4
      for (int at = 0; at < Height; ++at) {
        double* const to = corner + other * tile.rows + at * width;
        const Vector value =
            pass.is_last ? finish<Form>(sums[other][at], tile.parameter) : sums[other][at];
        if constexpr (!Partial) put(to, value);
        for (int lane = 0; Partial && lane < rows; ++lane) to[lane] = value[lane];
      }
    }
  }

  template <PairForm Form, int Height, bool Partial>
  UVSTATS_INLINE static void strip(const PairTile& tile, const Pass& pass, int row, int rows,
                                   double* out) {
    int column = 0;
    for (; column + 4 <= tile.columns; column += 4) {
      block<Form, Height, 4, Partial>(tile, pass, row, column, rows, out);
    }
    for (; column < tile.columns; ++column)
      block<Form, Height, 1, Partial>(tile, pass, row, column, rows, out);
  }

  template <PairForm Form>
  UVSTATS_INLINE static void make_pass(const PairTile& tile, const Pass& pass, double* out) {
    int row = 0;
    for (; row + 2 * width <= tile.rows; row += 2 * width)
      strip<Form, 2, false>(tile, pass, row, 0, out);
    for (; row < tile.rows; row += width) {
      strip<Form, 1, true>(tile, pass, row, std::min(width, tile.rows - row), out);
    }
  }

  template <PairForm Form>
  UVSTATS_TARGET static void make_as(const PairTile& given, double* out) {
    // A copy cannot alias the output, so its fields stay in registers.
    const PairTile tile = given;
    // Shallow rows get a loop of their own, without the tests for earlier and later passes.
    if (tile.depth <= steps_per_pass) return make_pass<Form>(tile, {0, tile.depth, true}, out);
    const Extent steps = divide_up(tile.depth, divide_up(tile.depth, steps_per_pass));
    for (Extent first = 0; first < tile.depth; first += steps) {
      const Extent left = tile.depth - first;
      make_pass<Form>(tile, {first, std::min(steps, left), left <= steps}, out);
    }
  }

  static void make(const PairTile& tile, double* out) {
    switch (tile.form) {
      case PairForm::inner:
        return make_as<PairForm::inner>(tile, out);
      case PairForm::square:
        return make_as<PairForm::square>(tile, out);
      case PairForm::root:
        return make_as<PairForm::root>(tile, out);
      case PairForm::power:
        return make_as<PairForm::power>(tile, out);
      case PairForm::gaussian:
        return make_as<PairForm::gaussian>(tile, out);
    }
    throw InternalError("a tile has an unknown formula");
  }
};

}  // namespace
}  // namespace uvstats

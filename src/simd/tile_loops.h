// The loops over tiles, for any vector width. See vectors.h.
#pragma once

#include <cmath>
#include <type_traits>

#include "simd/kernels.h"
#include "simd/vectors.h"

namespace uvstats {
namespace {

template <typename Isa>
struct TileLoops {
  using Vector = typename Isa::Vector;
  static constexpr int width = sizeof(Vector) / sizeof(double);

  // A product of this many tiles or fewer has its own loop, with the pointers in registers.
  static constexpr int unrolled = 4;

  // The product of `Count` tiles. Count == unrolled + 1 stands for any larger number.
  template <int Count>
  struct Factors {
    static constexpr int fixed = Count > unrolled ? unrolled : Count;

    UVSTATS_INLINE explicit Factors(const TileProduct& product)
        : rest(product.tiles), total(product.count) {
#pragma GCC unroll 4
      for (int at = 0; at < fixed; ++at) first[at] = product.tiles[at];
    }

    template <typename Value>
    UVSTATS_INLINE Value at(int row, int column) const {
      if constexpr (Count == 0) return Value{} + 1.0;
      Value value = load<Value>(first[0].data + column * first[0].stride + row);
#pragma GCC unroll 4
      for (int at = 1; at < fixed; ++at) {
        value *= load<Value>(first[at].data + column * first[at].stride + row);
      }
      if constexpr (Count > unrolled) {
        for (int at = unrolled; at < total; ++at) {
          value *= load<Value>(rest[at].data + column * rest[at].stride + row);
        }
      }
      return value;
    }

    Tile first[fixed > 0 ? fixed : 1];
    const Tile* rest;
    int total;
  };

  template <int Count>
  struct Store {
    template <typename Value>
    UVSTATS_INLINE static void one(const Factors<Count>& factors, int row, int column,
                                   double weight, double* out, bool add) {
      const Value value = factors.template at<Value>(row, column) * weight;
      put(out + row, add ? load<Value>(out + row) + value : value);
    }

    UVSTATS_TARGET static void run(const TileProduct& product, const double* weights, double* out,
                                   Extent stride, bool add) {
      const Factors<Count> factors(product);
      const int rows = product.rows;
      const int columns = product.columns;
      for (int column = 0; column < columns; ++column, out += stride) {
        const double weight = weights[column];
        int row = 0;
        for (; row + width <= rows; row += width)
          one<Vector>(factors, row, column, weight, out, add);
        for (; row < rows; ++row) one<double>(factors, row, column, weight, out, add);
      }
    }
  };

  template <int Count>
  struct FoldColumns {
    // Sums strips of `Height` values for as long as whole ones fit, and returns the row after them.
    template <typename Value, int Height>
    UVSTATS_INLINE static int strips(const Factors<Count>& factors, int row, int rows, int columns,
                                     const double* weights, double* sums) {
      constexpr int step = std::is_same_v<Value, double> ? 1 : width;
      for (; row + Height * step <= rows; row += Height * step) {
        Value totals[Height] = {};
        for (int column = 0; column < columns; ++column) {
#pragma GCC unroll 8
          for (int at = 0; at < Height; ++at) {
            totals[at] += factors.template at<Value>(row + at * step, column) * weights[column];
          }
        }
#pragma GCC unroll 8
        for (int at = 0; at < Height; ++at) {
          double* const sum = sums + row + Extent{at} * step;
          put(sum, load<Value>(sum) + totals[at]);
        }
      }
      return row;
    }

    UVSTATS_TARGET static void run(const TileProduct& product, const double* weights,
                                   double* sums) {
      const Factors<Count> factors(product);
      int row = strips<Vector, 8>(factors, 0, product.rows, product.columns, weights, sums);
      row = strips<Vector, 2>(factors, row, product.rows, product.columns, weights, sums);
      row = strips<Vector, 1>(factors, row, product.rows, product.columns, weights, sums);
      strips<double, 1>(factors, row, product.rows, product.columns, weights, sums);
    }
  };

  template <int Count>
  struct FoldRows {
    UVSTATS_TARGET static void run(const TileProduct& product, const double* weights,
                                   double* sums) {
      const Factors<Count> factors(product);
      const int rows = product.rows;
      for (int column = 0; column < product.columns; ++column) {
        Vector even = {};
        Vector odd = {};
        int row = 0;
        for (; row + 2 * width <= rows; row += 2 * width) {
          even += factors.template at<Vector>(row, column) * load<Vector>(weights + row);
          odd += factors.template at<Vector>(row + width, column) *
                 load<Vector>(weights + row + width);
        }
        even += odd;
        double sum = 0;
#pragma GCC unroll 8
        for (int lane = 0; lane < width; ++lane) sum += even[lane];
        for (; row < rows; ++row) sum += factors.template at<double>(row, column) * weights[row];
        sums[column] += sum;
      }
    }
  };

  template <template <int> class Loop, typename... Arguments>
  static void by_count(const TileProduct& product, Arguments... arguments) {
    static constexpr decltype(&Loop<0>::run) loops[] = {Loop<0>::run, Loop<1>::run, Loop<2>::run,
                                                        Loop<3>::run, Loop<4>::run, Loop<5>::run};
    loops[std::min(product.count, unrolled + 1)](product, arguments...);
  }

  UVSTATS_TARGET static void transpose(Tile in, int rows, int columns, double* out, Extent stride) {
    const int whole_rows = rows / width * width;
    const int whole_columns = columns / width * width;
    for (int row = 0; row < whole_rows; row += width) {
      for (int column = 0; column < whole_columns; column += width) {
        // Each column is read for only a short run, too short for the processor to start fetching
        // ahead. So it is told of the part that the next tile will read.
#pragma GCC unroll 8
        for (int line = 0; line < width; ++line)
          __builtin_prefetch(in.data + (row + line) * in.stride + column + columns, 0, 2);
        Vector square[width];
        Isa::load_transposed(in.data + row * in.stride + column, in.stride, square);
#pragma GCC unroll 8
        for (int line = 0; line < width; ++line)
          put(out + (column + line) * stride + row, square[line]);
      }
    }
    for (int row = 0; row < rows; ++row) {
      for (int column = row < whole_rows ? whole_columns : 0; column < columns; ++column) {
        out[column * stride + row] = in.data[row * in.stride + column];
      }
    }
  }

  // Zero times a value is zero exactly when the value is finite.
  UVSTATS_TARGET static bool all_finite(const double* values, Extent size) {
    Vector even = {};
    Vector odd = {};
    Extent at = 0;
    for (; at + 2 * Extent{width} <= size; at += 2 * Extent{width}) {
      even += load<Vector>(values + at) * 0.0;
      odd += load<Vector>(values + at + width) * 0.0;
    }
    double zero = 0;
    for (int lane = 0; lane < width; ++lane) zero += even[lane] + odd[lane];
    for (; at < size; ++at) zero += values[at] * 0.0;
    return zero == 0;
  }

  // `size` is a whole number of vectors.
  UVSTATS_TARGET static double narrow(const double* values, int size, float* out) {
    Vector largest = {};
    for (int at = 0; at < size; at += width) {
      const Vector value = load<Vector>(values + at);
      const Vector magnitude = value < 0 ? -value : value;
      largest = magnitude > largest ? magnitude : largest;
    }
    double top = 0;
    for (int lane = 0; lane < width; ++lane) top = std::max<double>(top, largest[lane]);
    // Below the least normal exponent, the scale would overflow.
    const int exponent = top > 0 && top < HUGE_VAL ? std::max(std::ilogb(top), -1022) : 0;
    const double scale = std::ldexp(1.0, -exponent);
    for (int at = 0; at < size; at += width) {
      put(out + at,
          __builtin_convertvector(load<Vector>(values + at) * scale, typename Isa::HalfSingles));
    }
    return std::ldexp(1.0, exponent);
  }

  UVSTATS_TARGET static void recur(const std::vector<Recursion::Update>& updates,
                                   const double* values, double* states) {
    constexpr int vectors = recursion_lanes / width;
    const Recursion::Update* const end = updates.data() + updates.size();
    for (const Recursion::Update* update = updates.data(); update != end;) {
      const int to = update->to;
      Vector sums[vectors];
#pragma GCC unroll 8
      for (int at = 0; at < vectors; ++at)
        sums[at] = load<Vector>(states + to * recursion_lanes + at * width);
      for (; update != end && update->to == to; ++update) {
#pragma GCC unroll 8
        for (int at = 0; at < vectors; ++at) {
          sums[at] += load<Vector>(states + update->from * recursion_lanes + at * width) *
                      load<Vector>(values + update->other * recursion_lanes + at * width);
        }
      }
#pragma GCC unroll 8
      for (int at = 0; at < vectors; ++at)
        put(states + to * recursion_lanes + at * width, sums[at]);
    }
  }

  static TileKernels table() {
    return {by_count<Store>,
            by_count<FoldColumns>,
            by_count<FoldRows>,
            transpose,
            all_finite,
            narrow,
            recur};
  }
};

}  // namespace
}  // namespace uvstats

// The vector loops of compiled factors and comparisons, for any vector width. See vectors.h.
#pragma once

#include <cfloat>

#include "simd/moment_loops.h"
#include "simd/pack_loops.h"
#include "simd/pair_loops.h"

namespace uvstats {
namespace {

template <typename Isa>
struct EntryLoops {
  using Vector = typename Isa::Vector;
  using Bits = typename Isa::Bits;
  using Op = VectorOperation;
  static constexpr int width = sizeof(Vector) / sizeof(double);

  UVSTATS_INLINE static Vector absolute(Vector x) {
    return reinterpret_cast<Vector>(reinterpret_cast<Bits>(x) << 1 >> 1);
  }

  // Comparisons with NaN are false, so `x <= HUGE_VAL` says that x is a number.
  template <Op Which>
  UVSTATS_INLINE static Vector value(Vector a, Vector b, Vector c, Vector missing) {
    const Vector zero{};
    const Vector one = zero + 1;
    const Vector otherwise = a <= HUGE_VAL ? (b <= HUGE_VAL ? zero : missing) : missing;
    if constexpr (Which == Op::add) return a + b;
    if constexpr (Which == Op::subtract) return a - b;
    if constexpr (Which == Op::multiply) return a * b;
    if constexpr (Which == Op::divide) return a / b;
    if constexpr (Which == Op::negate) return -a;
    if constexpr (Which == Op::square) return a * a;
    if constexpr (Which == Op::absolute) return absolute(a);
    if constexpr (Which == Op::sign) return a > 0 ? one : (a < 0 ? -one : absolute(a));
    if constexpr (Which == Op::root) return Isa::sqrt(a);
    if constexpr (Which == Op::minimum) return b < a ? b : (b <= HUGE_VAL ? a : b);
    if constexpr (Which == Op::maximum) return b > a ? b : (b <= HUGE_VAL ? a : b);
    if constexpr (Which == Op::equal) return a == b ? one : otherwise;
    if constexpr (Which == Op::unequal) return a < b ? one : (a > b ? one : otherwise);
    if constexpr (Which == Op::less) return a < b ? one : otherwise;
    if constexpr (Which == Op::less_or_equal) return a <= b ? one : otherwise;
    if constexpr (Which == Op::logical_and) return a == 0 ? zero : (b == 0 ? zero : otherwise + 1);
    if constexpr (Which == Op::logical_or)
      return absolute(a) > 0 ? one : (absolute(b) > 0 ? one : otherwise);
    if constexpr (Which == Op::logical_not) return a == 0 ? one : otherwise;
    if constexpr (Which == Op::choose) return a == 0 ? c : (a <= HUGE_VAL ? b : missing);
    if constexpr (Which == Op::is_missing) return a <= HUGE_VAL ? zero : one;
    if constexpr (Which == Op::is_finite) return absolute(a) < HUGE_VAL ? one : zero;
    if constexpr (Which == Op::exp) return PairLoops<Isa>::exp(a);
    if constexpr (Which == Op::log) return PairLoops<Isa>::log(a);
    if constexpr (Which == Op::log1p) {
      // The second part is the effect of rounding the sum.
      const Vector sum = a + 1;
      return PairLoops<Isa>::log(sum) + (a - (sum - 1)) / sum;
    }
  }

  // Not zero where the vector form of a function does not hold, as at the ends of its range.
  template <Op Which, typename Value>
  UVSTATS_INLINE static Value is_beyond(Value a) {
    const Value zero{};
    if constexpr (Which == Op::exp) {
      return a < -746 ? zero : (a >= -708 ? (a <= 709 ? zero : zero + 1) : zero + 1);
    } else {
      const Value logged = Which == Op::log ? a : a + 1;
      return logged >= DBL_MIN ? (logged <= DBL_MAX ? zero : zero + 1) : zero + 1;
    }
  }

  template <Op Which, int Arguments>
  UVSTATS_TARGET static void loop(const Strips& given) {
    // A copy cannot alias the output, so its fields stay in registers.
    const Strips strips = given;
    constexpr bool has_range = Which == Op::exp || Which == Op::log || Which == Op::log1p;
    const Vector missing = Vector{} + strips.missing;
    Vector beyond{};
#pragma GCC unroll 2
    for (int at = 0; at < strips.size; at += width) {
      const auto a = load<Vector>(strips.first + at);
      const Vector b = Arguments > 1 ? load<Vector>(strips.second + at) : a;
      const Vector c = Arguments > 2 ? load<Vector>(strips.third + at) : a;
      put(strips.out + at, value<Which>(a, b, c, missing));
      if constexpr (has_range) beyond += is_beyond<Which>(a);
    }
    if constexpr (has_range) {
      for (int lane = 0; lane < width; ++lane) {
        for (int at = lane; beyond[lane] != 0 && at < strips.size; at += width) {
          const double a = strips.first[at];
          if (is_beyond<Which>(a) == 0) continue;
          strips.out[at] =
              Which == Op::exp ? std::exp(a) : (Which == Op::log ? std::log(a) : std::log1p(a));
        }
      }
    }
  }

  static void apply(Op operation, const Strips& strips) {
    switch (operation) {
      // clang-format off
      case Op::add: return loop<Op::add, 2>(strips);
      case Op::subtract: return loop<Op::subtract, 2>(strips);
      case Op::multiply: return loop<Op::multiply, 2>(strips);
      case Op::divide: return loop<Op::divide, 2>(strips);
      case Op::negate: return loop<Op::negate, 1>(strips);
      case Op::square: return loop<Op::square, 1>(strips);
      case Op::absolute: return loop<Op::absolute, 1>(strips);
      case Op::sign: return loop<Op::sign, 1>(strips);
      case Op::root: return loop<Op::root, 1>(strips);
      case Op::minimum: return loop<Op::minimum, 2>(strips);
      case Op::maximum: return loop<Op::maximum, 2>(strips);
      case Op::equal: return loop<Op::equal, 2>(strips);
      case Op::unequal: return loop<Op::unequal, 2>(strips);
      case Op::less: return loop<Op::less, 2>(strips);
      case Op::less_or_equal: return loop<Op::less_or_equal, 2>(strips);
      case Op::logical_and: return loop<Op::logical_and, 2>(strips);
      case Op::logical_or: return loop<Op::logical_or, 2>(strips);
      case Op::logical_not: return loop<Op::logical_not, 1>(strips);
      case Op::choose: return loop<Op::choose, 3>(strips);
      case Op::is_missing: return loop<Op::is_missing, 1>(strips);
      case Op::is_finite: return loop<Op::is_finite, 1>(strips);
      case Op::exp: return loop<Op::exp, 1>(strips);
      case Op::log: return loop<Op::log, 1>(strips);
      case Op::log1p: return loop<Op::log1p, 1>(strips);
      case Op::absent: break;
        // clang-format on
    }
    throw InternalError("an operation has no vector loop");
  }

  template <typename Value>
  UVSTATS_INLINE static Value compared(const Comparison& comparison, Value key, double other) {
    const Value zero{};
    const Value entry = key < other ? zero + comparison.values[Comparison::below]
                                    : (key > other ? zero + comparison.values[Comparison::above]
                                                   : zero + comparison.values[Comparison::tied]);
    if (!comparison.times_gap) return entry;
    return entry * (key < other ? other - key : key - other);
  }

  UVSTATS_TARGET static void compare(const Comparison& given, const double* row_keys, int rows,
                                     const double* column_keys, int columns, double* out) {
    const Comparison comparison = given;
    for (int column = 0; column < columns; ++column, out += rows) {
      const double other = column_keys[column];
      int row = 0;
      for (; row + width <= rows; row += width)
        put(out + row, compared(comparison, load<Vector>(row_keys + row), other));
      for (; row < rows; ++row) out[row] = compared(comparison, row_keys[row], other);
    }
  }

  UVSTATS_TARGET static std::array<std::uint64_t, 2> mark(const double* values, double low,
                                                          double high) {
    Bits below{};
    Bits up_to{};
    // A comparison gives minus one where it holds. Each lane gathers the bits of its own values.
#pragma GCC unroll 16
    for (int at = marked_values - width; at >= 0; at -= width) {
      const auto own = load<Vector>(values + at);
      below = (below << width) - reinterpret_cast<Bits>(own < low);
      up_to = (up_to << width) - reinterpret_cast<Bits>(own <= high);
    }
    std::array<std::uint64_t, 2> marks{};
#pragma GCC unroll 8
    for (int lane = 0; lane < width; ++lane) {
      marks[0] |= below[lane] << lane;
      marks[1] |= up_to[lane] << lane;
    }
    return marks;
  }
};

// All loops over tiles for one kind of processor.
template <typename Isa>
TileKernels tile_kernels() {
  TileKernels kernels = TileLoops<Isa>::table();
  kernels.pack = PackLoops<Isa>::pack;
  kernels.make_pairs = PairLoops<Isa>::make;
  kernels.compare = EntryLoops<Isa>::compare;
  kernels.mark = EntryLoops<Isa>::mark;
  kernels.apply = EntryLoops<Isa>::apply;
  set_moment_loops<Isa>(kernels, std::make_integer_sequence<int, moment_held_columns>());
  return kernels;
}

}  // namespace
}  // namespace uvstats

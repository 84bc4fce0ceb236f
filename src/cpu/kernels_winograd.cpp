// See winograd.h. The panels are those of the AVX-512 kernel.
#include "cpu/winograd.h"

#ifdef UVSTATS_X86_KERNELS

#include <immintrin.h>

#define UVSTATS_TARGET __attribute__((target("avx512f")))
#include "simd/vectors.h"

namespace uvstats {
namespace {

using Vector = double __attribute__((vector_size(64)));
constexpr int width = 8;
constexpr int height = PanelSurvey::max_rows / width;
constexpr int rows = PanelSurvey::max_rows;
constexpr int columns = 8;

// Of each three steps of depth, the first two are paired and the third is multiplied as usual. That
// gives the adders and the multipliers equal work.
constexpr int group = 3;

// The processor fetches the left panel in time by itself, but not the right one.
constexpr int steps_ahead = 9;

// If the entries are within this factor of 1, no product of them leaves the range, scaled or not.
constexpr double range = 0x1p200;

// The masked forms of the intrinsics read no undefined value, which GCC 12 would warn about.
constexpr __mmask8 all = 0xff;

constexpr Vector zeros{};

// A power of two within a factor of sqrt(2) of the root.
UVSTATS_INLINE Vector unit_for(Vector mean_squares) {
  return _mm512_maskz_scalef_pd(all, zeros + 1, _mm512_maskz_getexp_pd(all, 2 * mean_squares) / 2);
}

// Usual products of whole numbers are exact below 2^53, and the guard relies on that. They cannot
// be if both rows have digits beyond the 26th bit, and only then may we round otherwise. This looks
// for such digits in the first entries of each row of a strip.
UVSTATS_INLINE bool has_long_entries(const double* strip, Extent stride, int depth, Vector units) {
  __mmask8 is_long = 0;
  for (int step = 0; step < std::min(depth, 16); ++step) {
    const Vector shifted = load<Vector>(strip + step * stride) * (0x1p26 / units);
    is_long |= _mm512_cmpneq_pd_mask(shifted, _mm512_maskz_roundscale_pd(all, shifted, 0));
  }
  return is_long == all;
}

// Divides the rows by their units, and notes their fullness and their own terms.
template <int Height>
UVSTATS_INLINE void scale_strips(double* panel, int depth, PanelSurvey& out) {
  constexpr Extent size = Extent{Height} * width;
  Vector inverses[Height];
  for (Extent at = 0; at < Height; ++at) inverses[at] = 1 / load<Vector>(&out.units[at * width]);
  Vector clipped[Height] = {};
  Vector own_terms[Height] = {};
  for (int step = 0; step + group <= depth; step += group) {
#pragma GCC unroll 3
    for (Extent at = 0; at < Height; ++at) {
      Vector entries[group];
#pragma GCC unroll 3
      for (int next = 0; next < group; ++next) {
        double* const place = panel + (step + next) * size + at * width;
        entries[next] = load<Vector>(place) * inverses[at];
        put(place, entries[next]);
        clipped[at] +=
            _mm512_maskz_min_pd(all, _mm512_abs_pd(entries[next]), zeros + PanelSurvey::clip);
      }
      own_terms[at] += entries[0] * entries[1];
    }
  }
  for (Extent at = (depth - depth % group) * size; at < depth * size; ++at)
    panel[at] /= out.units[at % size];
  std::memcpy(out.own_terms.data(), own_terms, sizeof own_terms);
  out.fullness = 1;
  for (int row = 0; row < size; ++row) {
    out.fullness =
        std::min(out.fullness, clipped[row / width][row % width] / (PanelSurvey::clip * depth));
  }
  out.is_scaled = true;
}

template <int Height>
UVSTATS_TARGET PanelSurvey survey_strips(double* panel, int depth) {
  constexpr Extent size = Extent{Height} * width;
  Vector squares[Height] = {};
  __mmask8 is_extreme = 0;
  for (int step = 0; step < depth; ++step) {
#pragma GCC unroll 3
    for (Extent at = 0; at < Height; ++at) {
      const auto entries = load<Vector>(panel + step * size + at * width);
      squares[at] += entries * entries;
      is_extreme |= _mm512_mask_cmplt_pd_mask(_mm512_cmpneq_pd_mask(entries, zeros),
                                              _mm512_abs_pd(entries), zeros + 1 / range);
    }
  }
  PanelSurvey out;
  bool may_scale = true;
  for (Extent at = 0; at < Height; ++at) {
    squares[at] /= depth;
    // NaN is not less either.
    is_extreme |= _mm512_cmpnlt_pd_mask(squares[at], zeros + range * range);
    const Vector units = unit_for(squares[at]);
    put(&out.units[at * width], units);
    may_scale = may_scale && _mm512_cmpeq_pd_mask(squares[at], zeros) == 0 &&
                has_long_entries(panel + at * width, size, depth, units);
  }
  out.is_extreme = is_extreme != 0;
  if (out.is_extreme || !may_scale) {
    out.units.fill(1);
    return out;
  }
  for (int row = 0; row < size; ++row) {
    const double unit = out.units[row];
    out.size = std::max(out.size, squares[row / width][row % width] / (unit * unit));
  }
  scale_strips<Height>(panel, depth, out);
  return out;
}

PanelSurvey survey(double* panel, int panel_rows, int depth) {
  return panel_rows == rows ? survey_strips<height>(panel, depth)
                            : survey_strips<columns / width>(panel, depth);
}

// An entry of the right panel is spread over a vector for free only as the operand of an
// instruction. Compilers would keep it in a register instead, so the instructions are written out.
UVSTATS_INLINE Vector plus_entry(Vector values, const double& entry) {
  Vector sum;
  asm volatile("vaddpd %2%{1to8%}, %1, %0" : "=v"(sum) : "v"(values), "m"(entry));
  return sum;
}

UVSTATS_INLINE void add_times_entry(Vector& sum, Vector values, const double& entry) {
  asm volatile("vfmadd231pd %2%{1to8%}, %1, %0" : "+v"(sum) : "v"(values), "m"(entry));
}

UVSTATS_INLINE void add_product(Vector& sum, Vector one, Vector other) {
  asm volatile("vfmadd231pd %2, %1, %0" : "+v"(sum) : "v"(one), "v"(other));
}

using Block = Vector[height][columns];

UVSTATS_INLINE void add_group(Block& sums, const double* left, const double* right) {
#pragma GCC unroll 3
  for (Extent at = 0; at < height; ++at) {
    const auto first = load<Vector>(left + at * width);
    const auto second = load<Vector>(left + rows + at * width);
    const auto third = load<Vector>(left + Extent{2} * rows + at * width);
#pragma GCC unroll 8
    for (int column = 0; column < columns; ++column) {
      add_product(sums[at][column], plus_entry(first, right[columns + column]),
                  plus_entry(second, right[column]));
      // The usual product goes to another sum, so that it need not wait for this one.
      const int other = (column + columns / 2) % columns;
      add_times_entry(sums[at][other], third, right[2 * columns + other]);
    }
    fetch<Cache::first>(right, (steps_ahead + at) * columns);
  }
}

UVSTATS_INLINE void add_step(Block& sums, const double* left, const double* right) {
#pragma GCC unroll 3
  for (Extent at = 0; at < height; ++at) {
    const auto strip = load<Vector>(left + at * width);
#pragma GCC unroll 8
    for (int column = 0; column < columns; ++column)
      add_times_entry(sums[at][column], strip, right[column]);
  }
  fetch<Cache::first>(right, Extent{steps_ahead} * columns);
}

template <bool Pairs>
UVSTATS_TARGET void multiply_strips(int depth, SurveyedPanel left, SurveyedPanel right,
                                    const Patch& patch) {
  // The own terms go first, which keeps the running sums as small as the usual ones.
  Block sums;
#pragma GCC unroll 3
  for (Extent at = 0; at < height; ++at) {
    const Vector own_terms = -load<Vector>(&left.survey.own_terms[at * width]);
#pragma GCC unroll 8
    for (int column = 0; column < columns; ++column)
      sums[at][column] = Pairs ? own_terms - right.survey.own_terms[column] : zeros;
  }
  constexpr int target_lines = rows / line_doubles + 1;
  Extent step = 0;
  for (int done = 0; step + group <= depth; step += group, ++done) {
    // The target is fetched a line at a time, so that the loads overlap the arithmetic.
    if (done < target_lines * columns) {
      fetch<Cache::second>(patch.data + done / target_lines * patch.stride,
                           std::min(done % target_lines * line_doubles, rows - 1));
    }
    fetch<Cache::second>(static_cast<const double*>(patch.upcoming), step);
    if constexpr (Pairs) {
      add_group(sums, left.data + step * rows, right.data + step * columns);
    } else {
#pragma GCC unroll 3
      for (int next = 0; next < group; ++next)
        add_step(sums, left.data + (step + next) * rows, right.data + (step + next) * columns);
    }
  }
  for (; step < depth; ++step) add_step(sums, left.data + step * rows, right.data + step * columns);

  double* const target = patch.data;
  const Extent stride = patch.stride;
  const bool overwrites = patch.overwrites;
#pragma GCC unroll 3
  for (Extent at = 0; at < height; ++at) {
    const Vector row_scales = load<Vector>(&left.survey.units[at * width]) * patch.scale;
#pragma GCC unroll 8
    for (int column = 0; column < columns; ++column) {
      double* const to = target + column * stride + at * width;
      const Vector scales = row_scales * right.survey.units[column];
      put(to,
          overwrites ? sums[at][column] * scales : load<Vector>(to) + sums[at][column] * scales);
    }
  }
}

void multiply(int depth, SurveyedPanel left, SurveyedPanel right, bool pairs, const Patch& patch) {
  (pairs ? multiply_strips<true> : multiply_strips<false>)(depth, left, right, patch);
}

}  // namespace

WinogradKernel winograd_kernel() { return {survey, multiply}; }

}  // namespace uvstats

#endif

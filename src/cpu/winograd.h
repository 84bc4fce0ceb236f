// Winograd's inner product (1968), for processors whose adders idle beside their multipliers:
//   a1 b1 + a2 b2 = (a1 + b2) (a2 + b1) - a1 a2 - b1 b2.
// The last two terms belong to a row and to a column, so one product and two sums do for two
// products. Its rounding error follows the rows' norms, not their products. So it serves only for
// panels on which those two are provably close, and all others are multiplied as usual.
#pragma once

#include "simd/kernels.h"
#include "threads/team.h"

namespace uvstats {

// With a shorter side, the surveys and the edges take longer than the product saves.
constexpr Extent least_winograd_side = 192;

// What is known of a packed panel. Making it may divide each row by a unit of its own.
struct PanelSurvey {
  static constexpr int max_rows = 24;
  static constexpr double clip = 0.25;

  // Some entry is not finite, or so far from 1 that a partner's units could change what overflows
  // or underflows.
  bool is_extreme = false;
  // If not, the panel was turned down at once. Its units are then 1, and its other numbers 0.
  bool is_scaled = false;
  // The largest mean square of a row, in its unit.
  double size = 0;
  // The least mean of min(|entry| / clip, 1) of a row, in its unit.
  double fullness = 0;
  // For each row, a power of two near its root mean square, and the sum of its terms a1 a2.
  std::array<double, max_rows> units{};
  std::array<double, max_rows> own_terms{};
};

struct SurveyedPanel {
  const double* data;
  const PanelSurvey& survey;
};

// Whether Winograd's product of two such panels is accurate enough.
bool suit_winograd(const PanelSurvey& left, const PanelSurvey& right);

// As kernels.in_double.multiply(), but by Winograd's product where that suits.
void multiply_surveyed(const Kernels& kernels, int depth, SurveyedPanel left, SurveyedPanel right,
                       const Patch& patch, Scratch& scratch);

}  // namespace uvstats

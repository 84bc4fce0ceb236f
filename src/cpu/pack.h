// Packs one operand of a product into panels, multiplying its planes and masking on the way.
#pragma once

#include <type_traits>

#include "simd/tiles.h"
#include "threads/team.h"

namespace uvstats {

// Every kernel's panel height divides this, or is a multiple of it.
constexpr int pack_rows = 96;

// `panel` rows for each column of the area, panel after panel, the last one padded with zeros.
template <typename Real>
struct Panels {
  Real* data = nullptr;
  // For each panel of floats, the factor that was taken out to keep it within their range.
  double* scales = nullptr;
  int panel = 0;
  // For each panel, if Winograd's product may serve.
  PanelSurvey* surveys = nullptr;

  // `columns` is the number that each panel has.
  Real* entry(Extent row, Extent column, Extent columns) const {
    return data + (row - row % panel) * columns + column * panel + row % panel;
  }

  double scale_of(int number) const { return std::is_same_v<Real, float> ? scales[number] : 1; }
};

void pack(const Side& side, const Rectangle& area, const TileKernels& kernels, Workspace& workspace,
          const Panels<double>& out);
void pack(const Side& side, const Rectangle& area, const TileKernels& kernels, Workspace& workspace,
          const Panels<float>& out);

}  // namespace uvstats

// Packs one operand of a product into panels, multiplying its planes and masking on the way.
#pragma once

#include "cpu/team.h"
#include "cpu/tiles.h"

namespace uvstats {

// Every kernel's panel height divides this, or is a multiple of it.
constexpr int pack_rows = 96;

// `panel` rows for each column of the area, panel after panel, the last one padded with zeros.
template <typename Real>
struct Panels {
  Real* data = nullptr;
  // For each panel, the factor that was taken out to keep it within the range of Real.
  double* scales = nullptr;
  int panel = 0;
};

void pack(const Side& side, const Rectangle& area, const TileKernels& kernels, Workspace& workspace,
          const Panels<double>& out);
void pack(const Side& side, const Rectangle& area, const TileKernels& kernels, Workspace& workspace,
          const Panels<float>& out);

}  // namespace uvstats

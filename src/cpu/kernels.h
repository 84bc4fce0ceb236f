// The table of innermost loops for one kind of processor, and how one is picked.
#pragma once

#include <array>
#include <string>
#include <vector>

#include "arithmetic/operations.h"
#include "program/moments.h"
#include "program/recursion.h"

// MinGW's GCC misaligns AVX values on the stack (GCC bug 54412), so Windows goes without.
#if defined(__x86_64__) && !defined(_WIN32)
#define UVSTATS_X86_KERNELS
#endif

namespace uvstats {

// A small column-major matrix. A stride of zero repeats one column.
struct Tile {
  const double* data = nullptr;
  Extent stride = 0;
};

// The entrywise product of `count` tiles.
struct TileProduct {
  const Tile* tiles = nullptr;
  int count = 0;
  int rows = 0;
  int columns = 0;
};

// The part of a product's target that one call of a panel kernel makes.
struct Patch {
  double* data = nullptr;
  Extent stride = 0;
  int rows = 0;
  int columns = 0;
  double scale = 1;
  bool overwrites = false;
};

// Multiplies two packed panels, which hold `rows` and `columns` entries for each step of depth.
template <typename Real>
struct PanelKernel {
  int rows = 0;
  int columns = 0;
  void (*multiply)(int depth, const Real* left, const Real* right, const Patch& patch) = nullptr;
};

// What is computed from two rows: their inner product; their distance squared, as it is, or to the
// power `parameter`; or exp(-`parameter` * their squared distance).
enum class PairForm { inner, square, root, power, gaussian };

// A tile whose entry (i, j) is computed from row i of `left` and row j of `right`.
struct PairTile {
  PairForm form = PairForm::inner;
  double parameter = 0;
  Tile left;
  Tile right;
  Extent depth = 0;
  int rows = 0;
  int columns = 0;
  // So many columns follow the first `depth`, and hold the codes of categories. Each in which two
  // rows differ adds `mismatch` to their squared distance.
  Extent categories = 0;
  double mismatch = 0;
};

// Monomials on a chunk of rows, in columns of `moment_chunk_rows`. See program/moments.h.
struct MomentTile {
  const double* leading = nullptr;
  int leading_columns = 0;
  const double* trailing = nullptr;
  // A whole number of strips.
  int rows = 0;
};

constexpr int marked_values = 64;

struct TileKernels {
  // out(r, c) = product(r, c) * weights[c], or += with `add`.
  void (*store)(const TileProduct&, const double* weights, double* out, Extent stride, bool add);
  // sums[r] += the sum over c of product(r, c) * weights[c].
  void (*fold_columns)(const TileProduct&, const double* weights, double* sums);
  // sums[c] += the sum over r of product(r, c) * weights[r].
  void (*fold_rows)(const TileProduct&, const double* weights, double* sums);
  // out(r, c) = in(c, r).
  void (*transpose)(Tile in, int rows, int columns, double* out, Extent stride);
  bool (*all_finite)(const double* values, Extent size);
  // Scales the values to below two, so that none overflows, and rounds them to floats. Returns the
  // factor that undoes the scaling.
  double (*narrow)(const double* values, int size, float* out);
  // Takes one observation into the states of every lane.
  void (*recur)(const std::vector<Recursion::Update>&, const double* values, double* states);
  void (*make_pairs)(const PairTile&, double* out) = nullptr;
  // out(r, c) = the comparison's entry for row_keys[r] and column_keys[c].
  void (*compare)(const Comparison&, const double* row_keys, int rows, const double* column_keys,
                  int columns, double* out) = nullptr;
  // Of `marked_values` values, a bit for each that is below `low`, and for each up to `high`.
  std::array<std::uint64_t, 2> (*mark)(const double* values, double low, double high) = nullptr;
  void (*apply)(VectorOperation, const Strips&) = nullptr;
  // These have a loop for one trailing column, for two, and so on.
  // moments[t][l] += the sum over r of trailing(r, t) * leading(r, l).
  std::array<void (*)(const MomentTile&, double* const* moments), moment_held_columns>
      add_moments{};
  // values[t][r] += trailing(r, t) * the sum over l of leading(r, l) * coefficients[t][l].
  std::array<void (*)(const MomentTile&, const double* const* coefficients, double* const* values),
             moment_held_columns>
      evaluate_moments{};
};

struct Kernels {
  std::string name;
  TileKernels tile;
  PanelKernel<double> in_double;
  // Without it, products asked for in single precision run in double.
  PanelKernel<float> in_single;
  // False for a library with threads of its own, which is then called from the main thread alone.
  bool is_reentrant = true;
};

Kernels eigen_kernels();
Kernels avx2_kernels();
Kernels avx512_kernels();

// Those that this processor can run, the fastest first.
const std::vector<Kernels>& supported_kernels();

}  // namespace uvstats

// The table of innermost loops for one kind of processor, and how one is picked.
#pragma once

#include <array>
#include <string>
#include <vector>

#include "arithmetic/operations.h"
#include "program/moments.h"
#include "program/recursion.h"
#include "program/scratch.h"
#include "simd/bit_counter.h"

// On Windows, GCC keeps AVX values on a stack that is not aligned for them (GCC bug 54412). That is
// safe only if the assembler makes every move an unaligned one, which configure.win asks it to do.
#if defined(__x86_64__) && \
    (!defined(_WIN32) || defined(__clang__) || defined(UVSTATS_UNALIGNED_MOVES))
#define UVSTATS_X86_KERNELS
#endif

#if defined(__aarch64__) && defined(__ARM_NEON) && !defined(__ARM_BIG_ENDIAN)
#define UVSTATS_NEON_KERNELS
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
  // Packed entries that a later call will read. The kernel may fetch `depth` of them ahead.
  const void* upcoming = nullptr;
};

// The most rows, depth and columns of a product that are packed at a time. See program/scratch.h.
struct BlockSizes {
  Extent rows = max_block_rows;
  Extent depth = max_block_depth;
  Extent columns = max_block_columns;
};

// A stored matrix on its way into packed panels. See pack.h.
struct Packing {
  // If `is_transposed`, this tile's columns are the rows of the panels.
  Tile in;
  bool is_transposed = false;
  int rows = 0;
  int columns = 0;
  // With weights, out(r, c) = in(r, c) * weights[c]. Without, out(r, c) *= in(r, c).
  const double* weights = nullptr;
  double* out = nullptr;
  // A whole number of vectors.
  int panel = 0;
};

// Multiplies two packed panels, which hold `rows` and `columns` entries for each step of depth.
template <typename Real>
struct PanelKernel {
  int rows = 0;
  int columns = 0;
  void (*multiply)(int depth, const Real* left, const Real* right, const Patch& patch) = nullptr;
};

struct PanelSurvey;
struct SurveyedPanel;

// See winograd.h. Most processors have none, and then these are null.
struct WinogradKernel {
  PanelSurvey (*survey)(double* panel, int rows, int depth) = nullptr;
  // For a patch of the full size. Unless it `pairs`, it is the usual product.
  void (*multiply)(int depth, SurveyedPanel left, SurveyedPanel right, bool pairs,
                   const Patch& patch) = nullptr;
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
  void (*pack)(const Packing&) = nullptr;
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

// The product of a library with threads of its own, which only the main thread may call.
struct LibraryProduct {
  PanelKernel<double> kernel;
  // If false, it takes only large products in double precision. If true, it takes all others too.
  bool takes_all = false;
};

struct Kernels {
  std::string name;
  TileKernels tile;
  BitCounter bits;
  PanelKernel<double> in_double;
  PanelKernel<float> in_single;
  BlockSizes blocks{};
  std::optional<LibraryProduct> library{};
  // It takes the place of `in_double` where the panels suit it.
  WinogradKernel winograd{};

  bool multiplies_on_any_thread() const { return !library || !library->takes_all; }
};

Kernels eigen_kernels();
Kernels avx2_kernels();
Kernels avx512_kernels();
Kernels neon_kernels();

// Only some processors with AVX-512 have the instruction that this needs.
BitCounter avx512_bit_counter();

// All of them can run this, but only some gain by it.
WinogradKernel winograd_kernel();

// Those that this processor can run, the fastest first.
const std::vector<Kernels>& supported_kernels();

}  // namespace uvstats

// The card's kernels. Each takes all that describes it as one argument, so a launch copies nothing
// and waits for nothing. There are no atomic additions, so every sum has a fixed order.
#pragma once

#include <cuda_runtime.h>

#include "factor/source.h"

namespace uvstats {

// How the card reads an entry; see readers.h.
enum class Reader : int {
  reals,
  floats,
  integers,
  dist,
  sparse,
  bits,
  lowrank,
  euclidean,
  gaussian,
  comparison,
  gap
};

// Throws an InternalError for a kind of factor that has no reader on the GPU.
Reader reader_named(std::string_view name);

// Whether it reads at an offset, and not at the row and column of a matrix.
constexpr bool reads_array(Reader reader) { return reader <= Reader::integers; }

// A Storage whose arrays are on the card.
struct DeviceSource {
  Reader reader = Reader::reals;
  const void* arrays[3] = {};
  double constants[5] = {};
  // The stored extents of a matrix.
  Extent rows = 0;
  Extent columns = 0;
};

// A stored coordinate, or a mask.
struct DeviceAxis {
  Line line;
  const int* picks = nullptr;
  Extent stride = 0;
};

// Doubles at fixed strides, without a mask.
struct PlainPlane {
  const double* entries = nullptr;
  Extent per_row = 0;
  Extent per_column = 0;
};

// Any other plane. Its axes and then its masks lie in the pass's table from `first_axis` on.
struct GeneralPlane {
  DeviceSource source;
  Line offset;
  std::uint8_t first_axis = 0;
  std::uint8_t axes = 0;
  std::uint8_t masks = 0;
};

enum class Reduction : std::uint8_t { entrywise, row_sums, total };

// A monomial and its target. A row sum goes to the target's column of the block's chunk, and a
// total also to the row of its band.
struct PassItem {
  double* target = nullptr;
  Extent per_row = 0;
  Extent per_column = 0;
  double coefficient = 1;
  // Its planes' numbers lie in the pass's table. The plain planes are numbered first.
  std::uint8_t first_factor = 0;
  std::uint8_t factors = 0;
  Reduction reduction = Reduction::entrywise;
  bool overwrites = false;
  bool absolute = false;
};

// A block's threads as a rectangle, all of whose sides are powers of two. Consecutive threads go
// down `run` rows, and then across. With a short run a warp is a patch of 8 by 4 entries, which
// fills the 32-byte sectors of a plane and of a transposed one alike.
struct Lanes {
  int rows = 1;
  int columns = 1;
  int run = 1;
};

constexpr int max_block_threads = 256;

// A thread keeps a sum for each item in its registers, and each plane's entry in shared memory.
constexpr int max_pass_items = 16;
constexpr int max_pass_planes = 20;
// These keep a Pass within the 4 KB of a kernel's arguments.
constexpr int max_general_planes = 10;
constexpr int max_pass_axes = 32;
constexpr int max_pass_factors = 128;

constexpr Extent any_lead = std::numeric_limits<Extent>::min();

// A rectangle whose corner is row and column zero, and what is to be done on it. A block takes one
// band of `lanes.rows` rows, in one chunk of the columns.
struct Pass {
  Extent rows = 0;
  Extent columns = 0;
  // Entries whose row less their column is below this are left out.
  Extent least_lead = any_lead;
  Extent chunk_columns = 0;
  unsigned bands = 0;
  Lanes lanes;
  int plain_count = 0;
  int general_count = 0;
  int item_count = 0;
  // Either all items are entrywise, or none is.
  bool has_sums = false;
  PlainPlane plain[max_pass_planes];
  GeneralPlane general[max_general_planes];
  DeviceAxis axes[max_pass_axes];
  PassItem items[max_pass_items];
  std::uint8_t factors[max_pass_factors] = {};
};

void launch_pass(const Pass& pass, cudaStream_t stream);

// Rounds a matrix to compact floats, taking a power of two out of each row.
struct Rounding {
  PlainPlane in;
  Extent rows = 0;
  Extent columns = 0;
  float* out = nullptr;
  double* scales = nullptr;
};

void launch_rounding(const Rounding& rounding, cudaStream_t stream);

struct Stretch {
  double* first = nullptr;
  Extent entries = 0;
  Extent stride = 1;
};

constexpr int max_cleared_stretches = 128;

struct Clearing {
  int stretch_count = 0;
  Stretch stretches[max_cleared_stretches];
};

void launch_clearing(const Clearing& clearing, cudaStream_t stream);

}  // namespace uvstats

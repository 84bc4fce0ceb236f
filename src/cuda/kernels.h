// The device's kernels, each described by one plain struct. No two threads add to one number, so
// every sum has a fixed order.
#pragma once

#include "run/device.h"

namespace uvstats {

// Defined in readers.h.
enum class Reader : int;

// Throws an InternalError for a kind of factor that has no reader on the GPU.
Reader reader_named(std::string_view name);

// A Storage whose arrays are on the device.
struct DeviceSource {
  Reader reader{};
  const void* arrays[3] = {};
  double constants[5] = {};
  // The stored extents of a matrix.
  Extent rows = 0;
  Extent columns = 0;
};

struct DeviceAxis {
  Line line;
  const int* picks = nullptr;
  Extent stride = 0;
};

// A Plane, whose axes and then masks lie in a table from `first_axis` on.
struct DevicePlane {
  DeviceSource source;
  Line offset;
  int first_axis = 0;
  int axes = 0;
  int masks = 0;
  // It is one of Planes::weights, so its rows follow the pass's columns.
  bool is_weight = false;
};

// A monomial, whose planes' numbers lie in a table from `first_factor` on.
struct DeviceItem {
  int first_factor = 0;
  int factors = 0;
  Target target;
  bool absolute = false;
  bool is_entrywise = false;
};

// A rectangle of a pass, and what is to be done on it.
struct DevicePass {
  const DevicePlane* planes = nullptr;
  const DeviceAxis* axes = nullptr;
  const int* factors = nullptr;
  const DeviceItem* items = nullptr;
  int item_count = 0;
  Extent row = 0;
  Extent column = 0;
  Extent rows = 0;
  Extent columns = 0;
  // Each thread takes one row in one chunk of the columns.
  Extent chunks = 1;
  // By row, chunk and item: the sums of the items that are not entrywise.
  double* partials = nullptr;
};

// Each thread keeps a sum for every item of a pass, and this many fit in its registers.
constexpr int max_pass_items = 16;

// Writes the entrywise items, and the others' partial sums.
void launch_pass(const DevicePass& pass);

// Adds the partial sums to the targets.
void launch_merge(const DevicePass& pass);

// Rounds a compact matrix to floats, taking a power of two out of each row.
struct Narrow {
  const double* in = nullptr;
  float* out = nullptr;
  double* scales = nullptr;
  Extent rows = 0;
  Extent columns = 0;
};

void launch_narrow(const Narrow& narrow);

// Adds a compact block of a product to its place in the target.
struct Scatter {
  const double* doubles = nullptr;
  // Instead of `doubles`: floats, with the scales of their rows and columns.
  const float* single = nullptr;
  const double* row_scales = nullptr;
  const double* column_scales = nullptr;
  Target target;
  Extent row = 0;
  Extent column = 0;
  Extent rows = 0;
  Extent columns = 0;
  bool mirrors = false;
};

void launch_scatter(const Scatter& scatter);

}  // namespace uvstats

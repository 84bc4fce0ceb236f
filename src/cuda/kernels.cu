#include <cmath>

#include "cuda/readers.h"
#include "cuda/runtime.h"

namespace uvstats {
namespace {

// Four warps: a usual size, which has not been tuned on a GPU.
constexpr int block_threads = 128;

// One bit of a word says whether a plane's entry is cached.
constexpr int cached_planes = 32;

// A total is summed by this many threads, and their sums by one.
constexpr Extent total_groups = 512;

__device__ inline Extent thread_number() { return Extent{blockIdx.x} * blockDim.x + threadIdx.x; }

__device__ inline Extent along(const Line& line, Extent row, Extent column) {
  return line.origin + row * line.per_row + column * line.per_column;
}

__device__ inline double plane_entry(const DevicePass& pass, int number, Extent pass_row,
                                     Extent pass_column) {
  const DevicePlane& plane = at(pass.planes, number);
  const Extent row = plane.is_weight ? pass_column : pass_row;
  const Extent column = plane.is_weight ? 0 : pass_column;
  for (int mask = 0; mask < plane.masks; ++mask) {
    if (along(at(pass.axes, plane.first_axis + plane.axes + mask).line, row, column) == 0) return 0;
  }
  if (plane.axes == 0) return read_entry(plane.source, along(plane.offset, row, column), 0, 0);
  Extent coordinates[2] = {};
  Extent offset = 0;
  for (int axis = 0; axis < plane.axes; ++axis) {
    const DeviceAxis& own = at(pass.axes, plane.first_axis + axis);
    const Extent coordinate = along(own.line, row, column);
    coordinates[axis % 2] = own.picks == nullptr ? coordinate : at(own.picks, coordinate);
    offset += own.stride * coordinates[axis % 2];
  }
  return read_entry(plane.source, offset, coordinates[0], coordinates[1]);
}

__device__ inline void write(const Target& target, Extent row, Extent column, double value) {
  double& entry = at(target.buffer, along(target.offset, row, column));
  entry = target.overwrites ? value : entry + value;
}

__device__ inline double& partial(const DevicePass& pass, Extent row, Extent chunk, int item) {
  return at(pass.partials, (item * pass.chunks + chunk) * pass.rows + row);
}

__global__ void pass_kernel(DevicePass pass) {
  const Extent row = thread_number() % pass.rows;
  const Extent chunk = thread_number() / pass.rows;
  if (chunk >= pass.chunks) return;
  double sums[max_pass_items] = {};
  const Extent end = pass.column + pass.columns * (chunk + 1) / pass.chunks;
  for (Extent column = pass.column + pass.columns * chunk / pass.chunks; column < end; ++column) {
    // Each plane is read or made once for all the items.
    double cache[cached_planes];
    unsigned known = 0;
    for (int number = 0; number < pass.item_count; ++number) {
      const DeviceItem& item = at(pass.items, number);
      double value = item.target.coefficient;
      for (int factor = 0; factor < item.factors; ++factor) {
        const int plane = at(pass.factors, item.first_factor + factor);
        const unsigned bit = plane < cached_planes ? 1U << plane : 0;
        const double entry =
            (known & bit) != 0 ? cache[plane] : plane_entry(pass, plane, pass.row + row, column);
        if (bit != 0) cache[plane] = entry;
        known |= bit;
        value *= entry;
      }
      if (item.is_entrywise)
        write(item.target, pass.row + row, column, item.absolute ? std::fabs(value) : value);
      sums[number] += value;
    }
  }
  for (int number = 0; number < pass.item_count; ++number) {
    if (!at(pass.items, number).is_entrywise) partial(pass, row, chunk, number) = sums[number];
  }
}

__device__ inline bool is_total(const DeviceItem& item) {
  return !item.is_entrywise && item.target.offset.per_row == 0;
}

// Totals are gathered in three rounds: by row, by group of rows, and by one thread.
__global__ void row_kernel(DevicePass pass) {
  const Extent row = thread_number();
  for (int number = 0; row < pass.rows && number < pass.item_count; ++number) {
    const DeviceItem& item = at(pass.items, number);
    if (item.is_entrywise) continue;
    double& sum = partial(pass, row, 0, number);
    for (Extent chunk = 1; chunk < pass.chunks; ++chunk) sum += partial(pass, row, chunk, number);
    if (!is_total(item)) write(item.target, pass.row + row, 0, sum);
  }
}

__global__ void group_kernel(DevicePass pass) {
  const Extent group = thread_number();
  for (int number = 0; group < total_groups && number < pass.item_count; ++number) {
    if (!is_total(at(pass.items, number))) continue;
    for (Extent row = group + total_groups; row < pass.rows; row += total_groups) {
      partial(pass, group, 0, number) += partial(pass, row, 0, number);
    }
  }
}

__global__ void total_kernel(DevicePass pass) {
  for (int number = 0; thread_number() == 0 && number < pass.item_count; ++number) {
    const DeviceItem& item = at(pass.items, number);
    if (!is_total(item)) continue;
    double sum = 0;
    for (Extent group = 0; group < total_groups && group < pass.rows; ++group)
      sum += partial(pass, group, 0, number);
    write(item.target, 0, 0, sum);
  }
}

__global__ void narrow_kernel(Narrow narrow) {
  const Extent row = thread_number();
  if (row >= narrow.rows) return;
  double top = 0;
  for (Extent column = 0; column < narrow.columns; ++column) {
    top = std::fmax(top, std::fabs(at(narrow.in, column * narrow.rows + row)));
  }
  const int exponent = top > 1e-300 && top < 1e300 ? std::ilogb(top) : 0;
  at(narrow.scales, row) = std::ldexp(1.0, exponent);
  for (Extent column = 0; column < narrow.columns; ++column) {
    const Extent offset = column * narrow.rows + row;
    at(narrow.out, offset) = static_cast<float>(std::ldexp(at(narrow.in, offset), -exponent));
  }
}

__global__ void scatter_kernel(Scatter scatter) {
  const Extent offset = thread_number();
  const Extent row = offset % scatter.rows;
  const Extent column = offset / scatter.rows;
  if (column >= scatter.columns) return;
  const double value =
      scatter.target.coefficient * (scatter.single == nullptr
                                        ? at(scatter.doubles, offset)
                                        : at(scatter.single, offset) * at(scatter.row_scales, row) *
                                              at(scatter.column_scales, column));
  write(scatter.target, scatter.row + row, scatter.column + column, value);
  if (scatter.mirrors) write(scatter.target, scatter.column + column, scatter.row + row, value);
}

template <typename Argument>
void launch(void (*kernel)(Argument), Extent threads, Argument argument) {
  void* arguments[] = {&argument};
  const dim3 blocks(static_cast<unsigned>(divide_up(threads, block_threads)));
  // Before CUDA 12.6 this takes a `const T*`, and T cannot be deduced from a function's address.
  check(cudaLaunchKernel<void(Argument)>(kernel, blocks, dim3(block_threads), arguments),
        "start a kernel");
}

}  // namespace

Reader reader_named(std::string_view name) {
  for (const auto& [known, reader] : named_readers) {
    if (known == name) return reader;
  }
  throw InternalError("the GPU has no reader \"" + std::string(name) + "\"");
}

void launch_pass(const DevicePass& pass) { launch(pass_kernel, pass.rows * pass.chunks, pass); }

void launch_merge(const DevicePass& pass) {
  launch(row_kernel, pass.rows, pass);
  if (pass.rows > total_groups) launch(group_kernel, total_groups, pass);
  launch(total_kernel, 1, pass);
}

void launch_narrow(const Narrow& narrow) { launch(narrow_kernel, narrow.rows, narrow); }

void launch_scatter(const Scatter& scatter) {
  launch(scatter_kernel, scatter.rows * scatter.columns, scatter);
}

}  // namespace uvstats

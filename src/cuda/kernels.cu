#include <cmath>

#include "cuda/kernels.h"
#include "cuda/runtime.h"

// A build for testing checks each address here.
#ifndef UVSTATS_DEVICE_ADDRESS
#define UVSTATS_DEVICE_ADDRESS(pointer) (pointer)
#endif

namespace uvstats {
namespace {

constexpr int block_threads = 128;
constexpr int cached_planes = 32;
constexpr Extent total_lanes = 512;

// Unless a device function is inline, nvcc gives it a host stub that calls exit(), which R forbids.
template <typename Entry>
__device__ inline Entry& at(Entry* array, Extent offset) {
  return *UVSTATS_DEVICE_ADDRESS(array + offset);
}

__device__ inline Extent thread_number() { return Extent{blockIdx.x} * blockDim.x + threadIdx.x; }

__device__ inline Extent along(const Line& line, Extent row, Extent column) {
  return line.origin + row * line.per_row + column * line.per_column;
}

__device__ inline double array_entry(const DeviceSource& source, Extent offset) {
  if (source.storage != Storage::integer)
    return at(static_cast<const double*>(source.data), offset);
  const int value = at(static_cast<const int*>(source.data), offset);
  return value == missing_integer ? source.missing : value;
}

__device__ inline double sparse_entry(const DeviceSource& source, Extent row, Extent column) {
  int low = at(source.starts, column);
  for (int high = at(source.starts, column + 1); low < high;) {
    const int middle = low + (high - low) / 2;
    const int found = at(static_cast<const int*>(source.data), middle);
    if (found == row) return source.other == nullptr ? 1 : at(source.other, middle);
    if (found < row) {
      low = middle + 1;
    } else {
      high = middle;
    }
  }
  return 0;
}

__device__ inline double made_entry(const DeviceSource& source, Extent row, Extent column) {
  double sum = 0;
  for (Extent step = 0; step < source.depth; ++step) {
    const double left = at(static_cast<const double*>(source.data), step * source.rows + row);
    const double right = at(source.other, step * source.columns + column);
    sum += source.storage == Storage::lowrank ? left * right : (left - right) * (left - right);
  }
  if (source.storage == Storage::lowrank) return sum;
  if (source.storage == Storage::gaussian) return std::exp(-source.parameter * sum);
  return source.unit *
         (source.parameter == 1 ? std::sqrt(sum) : std::pow(sum, source.parameter / 2));
}

__device__ inline double matrix_entry(const DeviceSource& source, Extent row, Extent column) {
  if (source.storage == Storage::sparse) return sparse_entry(source, row, column);
  if (source.storage == Storage::bits) {
    const std::uint64_t word =
        at(static_cast<const std::uint64_t*>(source.data), column * source.rows + row / 64);
    return static_cast<double>(word >> (row % 64) & 1U);
  }
  if (source.storage != Storage::dist) return made_entry(source, row, column);
  if (row == column) return 0;
  return array_entry(source, row > column ? dist_offset(source.rows, row, column)
                                          : dist_offset(source.rows, column, row));
}

__device__ inline double plane_entry(const DevicePass& pass, int number, Extent pass_row,
                                     Extent pass_column) {
  const DevicePlane& plane = at(pass.planes, number);
  const Extent row = plane.is_weight ? pass_column : pass_row;
  const Extent column = plane.is_weight ? 0 : pass_column;
  for (int mask = 0; mask < plane.masks; ++mask) {
    if (along(at(pass.axes, plane.first_axis + plane.axes + mask).line, row, column) == 0) return 0;
  }
  if (plane.axes == 0) return array_entry(plane.source, along(plane.offset, row, column));
  Extent coordinates[2] = {};
  Extent offset = 0;
  for (int axis = 0; axis < plane.axes; ++axis) {
    const DeviceAxis& own = at(pass.axes, plane.first_axis + axis);
    const Extent coordinate = along(own.line, row, column);
    coordinates[axis % 2] = own.picks == nullptr ? coordinate : at(own.picks, coordinate);
    offset += own.stride * coordinates[axis % 2];
  }
  const bool is_array =
      plane.source.storage == Storage::real || plane.source.storage == Storage::integer;
  return is_array ? array_entry(plane.source, offset)
                  : matrix_entry(plane.source, coordinates[0], coordinates[1]);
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

// Totals are gathered in three rounds: by row, by lane, and by one thread.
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

__global__ void lane_kernel(DevicePass pass) {
  const Extent lane = thread_number();
  for (int number = 0; lane < total_lanes && number < pass.item_count; ++number) {
    if (!is_total(at(pass.items, number))) continue;
    for (Extent row = lane + total_lanes; row < pass.rows; row += total_lanes) {
      partial(pass, lane, 0, number) += partial(pass, row, 0, number);
    }
  }
}

__global__ void total_kernel(DevicePass pass) {
  for (int number = 0; thread_number() == 0 && number < pass.item_count; ++number) {
    const DeviceItem& item = at(pass.items, number);
    if (!is_total(item)) continue;
    double sum = 0;
    for (Extent lane = 0; lane < total_lanes && lane < pass.rows; ++lane)
      sum += partial(pass, lane, 0, number);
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
                                        ? at(scatter.wide, offset)
                                        : at(scatter.single, offset) * at(scatter.row_scales, row) *
                                              at(scatter.column_scales, column));
  write(scatter.target, scatter.row + row, scatter.column + column, value);
  if (scatter.mirrors) write(scatter.target, scatter.column + column, scatter.row + row, value);
}

template <typename Argument>
void launch(void (*kernel)(Argument), Extent threads, Argument argument) {
  void* arguments[] = {&argument};
  const dim3 blocks(static_cast<unsigned>(divide_up(threads, block_threads)));
  check(cudaLaunchKernel(kernel, blocks, dim3(block_threads), arguments), "start a kernel");
}

}  // namespace

void launch_pass(const DevicePass& pass) { launch(pass_kernel, pass.rows * pass.chunks, pass); }

void launch_merge(const DevicePass& pass) {
  launch(row_kernel, pass.rows, pass);
  if (pass.rows > total_lanes) launch(lane_kernel, total_lanes, pass);
  launch(total_kernel, 1, pass);
}

void launch_narrow(const Narrow& narrow) { launch(narrow_kernel, narrow.rows, narrow); }

void launch_scatter(const Scatter& scatter) {
  launch(scatter_kernel, scatter.rows * scatter.columns, scatter);
}

}  // namespace uvstats

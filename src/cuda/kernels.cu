#include <cmath>

#include "cuda/readers.h"
#include "cuda/runtime.h"

namespace uvstats {
namespace {

struct Lane {
  int row;
  int column;
};

__device__ __forceinline__ Lane lane_of(const Lanes& lanes, int thread) {
  const int patch = lanes.run * lanes.columns;
  return {thread % lanes.run + thread / patch * lanes.run, thread % patch / lanes.run};
}

__device__ __forceinline__ double plain_entry(const PlainPlane& plane, Extent row, Extent column) {
  return load_entry(plane.entries + row * plane.per_row + column * plane.per_column);
}

__device__ __forceinline__ Extent along(const Line& line, Extent row, Extent column) {
  return line.origin + row * line.per_row + column * line.per_column;
}

__device__ __forceinline__ double general_entry(const Pass& pass, const GeneralPlane& plane,
                                                Extent row, Extent column) {
  const int first_mask = plane.first_axis + plane.axes;
  for (int mask = first_mask; mask < first_mask + plane.masks; ++mask) {
    if (along(pass.axes[mask].line, row, column) == 0) return 0;
  }
  Extent offset = along(plane.offset, row, column);
  Extent previous = 0;
  Extent coordinate = 0;
  for (int number = plane.first_axis; number < first_mask; ++number) {
    const DeviceAxis& axis = pass.axes[number];
    previous = coordinate;
    coordinate = along(axis.line, row, column);
    if (axis.picks != nullptr) coordinate = load_entry(axis.picks + coordinate);
    offset += axis.stride * coordinate;
  }
  return read_entry(plane.source, offset, previous, coordinate);
}

// A thread's own doubles in shared memory. Those of a warp lie side by side, in distinct banks.
class Slots {
 public:
  __device__ __forceinline__ Slots(const Lanes& lanes, int thread)
      : first_(shared_doubles() + thread), stride_(lanes.rows * lanes.columns) {}

  __device__ __forceinline__ double get(int slot) const {
    return load_entry(first_ + slot * stride_);
  }
  __device__ __forceinline__ void set(int slot, double value) const {
    store_entry(first_ + slot * stride_, value);
  }

 private:
  double* first_;
  int stride_;
};

// Each plane is read or computed once for all the items.
__device__ __forceinline__ void read_planes(const Pass& pass, Extent row, Extent column,
                                            const Slots& slots) {
  // Memory reaches its rate only with several loads of each thread under way.
  constexpr int together = 4;
  for (int first = 0; first < pass.plain_count; first += together) {
    double entries[together] = {};
    UVSTATS_UNROLLED
    for (int at = 0; at < together; ++at) {
      if (first + at < pass.plain_count)
        entries[at] = plain_entry(pass.plain[first + at], row, column);
    }
    UVSTATS_UNROLLED
    for (int at = 0; at < together; ++at) {
      if (first + at < pass.plain_count) slots.set(first + at, entries[at]);
    }
  }
  for (int number = 0; number < pass.general_count; ++number)
    slots.set(pass.plain_count + number, general_entry(pass, pass.general[number], row, column));
}

__device__ __forceinline__ double monomial(const Pass& pass, const PassItem& item,
                                           const Slots& slots) {
  double value = 1;
  UVSTATS_ROLLED
  for (int factor = item.first_factor; factor < item.first_factor + item.factors; ++factor)
    value *= slots.get(pass.factors[factor]);
  return value;
}

__device__ __forceinline__ void write(const PassItem& item, Extent row, Extent column,
                                      double value) {
  double* const entry = item.target + row * item.per_row + column * item.per_column;
  value *= item.coefficient;
  if (item.absolute) value = std::fabs(value);
  store_entry(entry, item.overwrites ? value : load_entry(entry) + value);
}

// Writes a thread's entrywise items, and leaves its sums of the others in its slots.
__device__ __forceinline__ void sweep_row(const Pass& pass, Extent row, Extent first, Extent end,
                                          const Slots& slots) {
  double sums[max_pass_items] = {};
  for (Extent column = first; column < end; column += pass.lanes.columns) {
    if (row - column < pass.least_lead) break;
    read_planes(pass, row, column, slots);
    if (!pass.has_sums) {
      for (int number = 0; number < pass.item_count; ++number)
        write(pass.items[number], row, column, monomial(pass, pass.items[number], slots));
      continue;
    }
    UVSTATS_UNROLLED
    for (int number = 0; number < max_pass_items; ++number) {
      if (number == pass.item_count) break;
      sums[number] += monomial(pass, pass.items[number], slots);
    }
  }
  UVSTATS_UNROLLED
  for (int number = 0; number < max_pass_items; ++number) {
    if (pass.has_sums && number < pass.item_count) slots.set(number, sums[number]);
  }
}

// Adds the threads' sums in pairs, one bit of their numbers at a time. Row sums skip the bits that
// tell the rows apart.
__device__ __forceinline__ void add_across_lanes(const Pass& pass) {
  const int column_bits = (pass.lanes.columns - 1) * pass.lanes.run;
  for (int bit = 1; bit < pass.lanes.rows * pass.lanes.columns; bit *= 2) {
    each_thread([&](int thread) {
      const Slots own(pass.lanes, thread), other(pass.lanes, thread | bit);
      for (int number = 0; (thread & bit) == 0 && number < pass.item_count; ++number) {
        if (pass.items[number].reduction == Reduction::total || (column_bits & bit) != 0)
          own.set(number, own.get(number) + other.get(number));
      }
    });
  }
}

__global__ void __launch_bounds__(max_block_threads) pass_kernel(const Pass pass) {
  const Extent band = blockIdx.x % pass.bands;
  const Extent chunk = blockIdx.x / pass.bands;
  const Extent first = chunk * pass.chunk_columns;
  const Extent end = std::min(first + pass.chunk_columns, Extent{pass.columns});
  each_thread([&](int thread) {
    const Lane lane = lane_of(pass.lanes, thread);
    const Extent row = band * pass.lanes.rows + lane.row;
    sweep_row(pass, row, first + lane.column, row < pass.rows ? end : 0, {pass.lanes, thread});
  });
  if (!pass.has_sums) return;
  add_across_lanes(pass);
  each_thread([&](int thread) {
    const Lane lane = lane_of(pass.lanes, thread);
    const Extent row = band * pass.lanes.rows + lane.row;
    if (lane.column > 0 || row >= pass.rows) return;
    for (int number = 0; number < pass.item_count; ++number) {
      const bool is_total = pass.items[number].reduction == Reduction::total;
      if (is_total && thread > 0) continue;
      write(pass.items[number], is_total ? band : row, chunk,
            Slots(pass.lanes, thread).get(number));
    }
  });
}

// Eight floats fill a sector.
constexpr int rounded_rows = 8;
constexpr int rounded_columns = max_block_threads / rounded_rows;

__global__ void __launch_bounds__(max_block_threads) rounding_kernel(const Rounding rounding) {
  double* const tops = shared_doubles();
  const auto for_own_entries = [&](int thread, const auto& visit) {
    const Extent row = Extent{blockIdx.x} * rounded_rows + thread % rounded_rows;
    for (Extent column = thread / rounded_rows; row < rounding.rows && column < rounding.columns;
         column += rounded_columns)
      visit(row, column, plain_entry(rounding.in, row, column));
  };
  each_thread([&](int thread) {
    double top = 0;
    for_own_entries(thread,
                    [&](Extent, Extent, double entry) { top = std::fmax(top, std::fabs(entry)); });
    store_entry(tops + thread, top);
  });
  each_thread([&](int thread) {
    if (thread >= rounded_rows) return;
    double top = 0;
    for (int other = thread; other < max_block_threads; other += rounded_rows)
      top = std::fmax(top, load_entry(tops + other));
    store_entry(tops + thread, top);
  });
  each_thread([&](int thread) {
    const double top = load_entry(tops + thread % rounded_rows);
    // Below the least normal exponent, the inverse would overflow.
    const int exponent = top > 0 && top < HUGE_VAL ? std::max(std::ilogb(top), -1022) : 0;
    const double inverse = std::ldexp(1.0, -exponent);
    for_own_entries(thread, [&](Extent row, Extent column, double entry) {
      if (column == 0) store_entry(rounding.scales + row, std::ldexp(1.0, exponent));
      store_entry(rounding.out + column * rounding.rows + row, static_cast<float>(entry * inverse));
    });
  });
}

// The blocks are dealt out to the stretches in turn.
__global__ void __launch_bounds__(max_block_threads) clearing_kernel(const Clearing clearing) {
  const auto stretches = static_cast<unsigned>(clearing.stretch_count);
  const Stretch& stretch = clearing.stretches[blockIdx.x % stretches];
  each_thread([&](int thread) {
    for (Extent at = Extent{blockIdx.x / stretches} * blockDim.x + thread; at < stretch.entries;
         at += Extent{gridDim.x / stretches} * blockDim.x)
      store_entry(stretch.first + at * stretch.stride, 0.0);
  });
}

template <typename Argument>
void launch(void (*kernel)(Argument), Extent blocks, Extent threads, int slots,
            const Argument& argument, cudaStream_t stream) {
  static_assert(sizeof(Argument) <= 4096, "a kernel's arguments are limited");
  void* arguments[] = {const_cast<Argument*>(&argument)};
  // Before CUDA 12.6 this takes a `const T*`, and T cannot be deduced from a function's address.
  check(cudaLaunchKernel<void(Argument)>(kernel, dim3(static_cast<unsigned>(blocks)),
                                         dim3(static_cast<unsigned>(threads)), arguments,
                                         slots * threads * sizeof(double), stream),
        "start a kernel");
}

}  // namespace

Reader reader_named(std::string_view name) {
  for (const auto& [known, reader] : named_readers) {
    if (known == name) return reader;
  }
  throw InternalError("the GPU has no reader \"" + std::string(name) + "\"");
}

void launch_pass(const Pass& pass, cudaStream_t stream) {
  const int slots =
      std::max(pass.plain_count + pass.general_count, pass.has_sums ? pass.item_count : 0);
  launch(pass_kernel, pass.bands * divide_up(pass.columns, pass.chunk_columns),
         pass.lanes.rows * pass.lanes.columns, slots, pass, stream);
}

void launch_rounding(const Rounding& rounding, cudaStream_t stream) {
  launch(rounding_kernel, divide_up(rounding.rows, rounded_rows), max_block_threads, 1, rounding,
         stream);
}

void launch_clearing(const Clearing& clearing, cudaStream_t stream) {
  // That many fill any card.
  constexpr Extent max_blocks = 2048;
  Extent longest = 1;
  for (int at = 0; at < clearing.stretch_count; ++at)
    longest = std::max(longest, clearing.stretches[at].entries);
  const Extent threads = std::min<Extent>(longest, max_block_threads);
  launch(clearing_kernel,
         clearing.stretch_count * std::min(divide_up(longest, 8 * threads), max_blocks), threads, 0,
         clearing, stream);
}

}  // namespace uvstats

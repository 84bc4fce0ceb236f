#include "cuda/cuda_device.h"

#include <numeric>

// A build for testing takes small blocks, so that small jobs have many.
#ifndef UVSTATS_DEVICE_BLOCK
#define UVSTATS_DEVICE_BLOCK 4096
#endif

namespace uvstats {
namespace {

// These bound the work of one launch. Larger ones keep the GPU busier, but an interrupt must wait
// for the launch to end.
constexpr Extent block_side = UVSTATS_DEVICE_BLOCK;
constexpr Extent block_depth = block_side / 2;
constexpr Extent pass_threads = 32 * block_side;
constexpr Extent pass_entries = 4 * block_side * block_side;

// Splits the columns until there are enough threads, but leaves each at least eight.
Extent chunks_for(const DevicePass& pass) {
  return std::clamp<Extent>(pass_threads / pass.rows, 1, divide_up(pass.columns, 8));
}

}  // namespace

void CudaDevice::clear(double* buffer, Extent entries) {
  check(cudaMemset(buffer, 0, entries * sizeof(double)), "clear an array");
}

void CudaDevice::wait(double cost) {
  check(cudaDeviceSynchronize(), "run a kernel");
  monitor_.advance(cost);
}

// Without a sweep, all items are entrywise.
DevicePass CudaDevice::describe(const Planes& planes, const std::vector<SweepItem>& items,
                                const Sweep* sweep) {
  std::vector<DevicePlane> described;
  std::vector<DeviceAxis> axes;
  std::vector<int> factors;
  std::vector<DeviceItem> device_items;
  std::map<const Plane*, int> numbers;
  const auto add = [&](const Plane& plane, bool is_weight) {
    const auto [entry, is_new] = numbers.emplace(&plane, count(described));
    if (is_new) described.push_back(inputs_.describe(plane, is_weight, axes));
    factors.push_back(entry->second);
  };
  for (const SweepItem& item : items) {
    const int first = count(factors);
    for (const int tile : item.monomial.tiles) add(planes.tiles[tile], false);
    for (const int weight : item.monomial.weights) add(planes.weights[weight], true);
    device_items.push_back({first, count(factors) - first, item.target, item.absolute,
                            sweep == nullptr || sweep->is_entrywise(item)});
  }
  return {planes_.upload(described), axes_.upload(axes), factors_.upload(factors),
          items_.upload(device_items), count(items)};
}

void CudaDevice::sweep(const Sweep& sweep) {
  for (auto first = sweep.items.begin(); first != sweep.items.end();) {
    const std::vector<SweepItem> items(
        first, first + std::min<Extent>(max_pass_items, sweep.items.end() - first));
    first += count(items);
    const bool has_sums = std::any_of(items.begin(), items.end(), [&](const SweepItem& item) {
      return !sweep.is_entrywise(item);
    });
    const double entry_cost = sweep.cost * count(items) / count(sweep.items) /
                              static_cast<double>(sweep.rows * sweep.columns);
    DevicePass pass = describe(sweep.planes, items, &sweep);
    for (pass.row = 0; pass.row < sweep.rows; pass.row += pass.rows) {
      pass.rows = std::min(pass_threads, sweep.rows - pass.row);
      for (pass.column = 0; pass.column < sweep.columns; pass.column += pass.columns) {
        pass.columns = std::min(divide_up(pass_entries, pass.rows), sweep.columns - pass.column);
        pass.chunks = chunks_for(pass);
        if (has_sums)
          pass.partials = partials_.reserve<double>(pass.rows * pass.chunks * pass.item_count);
        launch_pass(pass);
        if (has_sums) launch_merge(pass);
        wait(entry_cost * static_cast<double>(pass.rows * pass.columns));
      }
    }
  }
}

void CudaDevice::pack(const Side& side, Span rows, Span depth, Packed& packed) {
  double* const doubles = packed.doubles.reserve<double>(rows.size * depth.size);
  SweepItem item{
      {std::vector<int>(side.planes.tiles.size()), std::vector<int>(side.planes.weights.size())},
      {doubles, {-rows.first - depth.first * rows.size, 1, rows.size}, 1, true}};
  std::iota(item.monomial.tiles.begin(), item.monomial.tiles.end(), 0);
  std::iota(item.monomial.weights.begin(), item.monomial.weights.end(), 0);
  DevicePass pass = describe(side.planes, {item}, nullptr);
  pass.row = rows.first;
  pass.rows = rows.size;
  pass.column = depth.first;
  pass.columns = depth.size;
  pass.chunks = chunks_for(pass);
  launch_pass(pass);
  packed.views = {doubles, nullptr, nullptr, rows.size, depth.size};
  if (!single_precision_) return;
  packed.views.out = packed.single.reserve<float>(rows.size * depth.size);
  packed.views.scales = packed.scales.reserve<double>(rows.size);
  launch_narrow(packed.views);
}

void CudaDevice::multiply_packed(Scatter scatter) {
  const auto rows = static_cast<int>(scatter.rows);
  const auto columns = static_cast<int>(scatter.columns);
  const auto depth = static_cast<int>(left_.views.columns);
  if (single_precision_) {
    auto* const block = block_.reserve<float>(scatter.rows * scatter.columns);
    cublas_.multiply(left_.views.out, right_.views.out, rows, columns, depth, block);
    scatter.single = block;
    scatter.row_scales = left_.views.scales;
    scatter.column_scales = right_.views.scales;
  } else {
    auto* const block = block_.reserve<double>(scatter.rows * scatter.columns);
    cublas_.multiply(left_.views.in, right_.views.in, rows, columns, depth, block);
    scatter.doubles = block;
  }
  launch_scatter(scatter);
}

void CudaDevice::multiply(const Product& product) {
  const Extent rows = product.left.rows;
  const Extent columns = product.right.rows;
  const double entry_cost =
      product.cost / static_cast<double>(rows * columns) / static_cast<double>(product.depth);
  Scatter scatter;
  scatter.target = product.target;
  for (Extent depth = 0; depth < product.depth; depth += block_depth) {
    const Span steps{depth, std::min(block_depth, product.depth - depth)};
    scatter.target.overwrites = product.target.overwrites && depth == 0;
    for (scatter.column = 0; scatter.column < columns; scatter.column += block_side) {
      scatter.columns = std::min(block_side, columns - scatter.column);
      pack(product.right, {scatter.column, scatter.columns}, steps, right_);
      for (scatter.row = product.symmetric ? scatter.column : 0; scatter.row < rows;
           scatter.row += block_side) {
        scatter.rows = std::min(block_side, rows - scatter.row);
        scatter.mirrors = product.symmetric && scatter.row != scatter.column;
        pack(product.left, {scatter.row, scatter.rows}, steps, left_);
        multiply_packed(scatter);
        wait(entry_cost * static_cast<double>(scatter.rows * scatter.columns * steps.size));
      }
    }
  }
}

}  // namespace uvstats

#include "dominance/run_dominance.h"

#include "dominance/weighted_sum.h"
#include "simd/tiles.h"

namespace uvstats {
namespace {

// Weights are read this many rows at a time, which stay in the cache.
constexpr Extent strip_rows = 512;

// Some neighbouring columns of a dominance sum.
class Columns {
 public:
  Columns(const Dominance& dominance, Extent first, int size, HostPool& pool)
      : dominance_(dominance), shape_(dominance.shape), first_(first), size_(size), pool_(pool) {}

  void run(const WeightedSum& sum, const TileKernels& kernels, const Team& team) {
    const Target& target = dominance_.target;
    const bool writes_in_place = target.overwrites && target.offset.per_row == 1;
    const Lease spare(pool_, writes_in_place ? 0 : shape_.rows * size_ * sizeof(double));
    const Tile weights = load_weights(kernels, team.workspace());
    for (int column = 0; column < size_; ++column) {
      const double* own =
          weights.data == nullptr ? nullptr : weights.data + column * weights.stride;
      double scale = target.coefficient;
      // Equal weights, such as the jackknife's, need not be gathered, and leave exact counts.
      if (own != nullptr &&
          std::all_of(own, own + shape_.depth, [&](double weight) { return weight == *own; }))
        scale *= *std::exchange(own, nullptr);
      double* const sums = writes_in_place ? target.buffer + target.offset.at(0, first_ + column)
                                           : spare.as<double>() + column * shape_.rows;
      sum.run(own, scale, sums, dominance_.cost / static_cast<double>(dominance_.columns), team);
    }
    if (!writes_in_place) write(spare.as<double>());
  }

 private:
  // The product of the planes, or no data if there are none.
  Tile load_weights(const TileKernels& kernels, Workspace& workspace) {
    const std::vector<Plane>& planes = dominance_.weights;
    if (planes.empty()) return {};
    if (const std::optional<Tile> whole = tile_in_place(planes[0], first_);
        whole && planes.size() == 1)
      return *whole;
    auto* const weights = copy_.emplace(pool_, shape_.depth * size_ * sizeof(double)).as<double>();
    const Extent tile_entries = std::min(strip_rows, shape_.depth) * size_;
    double* const buffers = workspace.tiles.reserve(count(planes) * tile_entries);
    const std::vector<double> ones(size_, 1);
    std::vector<Tile> tiles(planes.size());
    for (Extent top = 0; top < shape_.depth; top += strip_rows) {
      const int rows = static_cast<int>(std::min(strip_rows, shape_.depth - top));
      for (int at = 0; at < count(planes); ++at)
        tiles[at] =
            load_tile(planes[at], {top, first_, rows, size_}, kernels, buffers + at * tile_entries);
      kernels.store({tiles.data(), count(tiles), rows, size_}, ones.data(), weights + top,
                    shape_.depth, false);
    }
    return {weights, shape_.depth};
  }

  void write(const double* sums) const {
    const Target& target = dominance_.target;
    for (Extent row = 0; row < shape_.rows; ++row) {
      for (int column = 0; column < size_; ++column) {
        double& entry = target.buffer[target.offset.at(row, first_ + column)];
        entry = sums[column * shape_.rows + row] + (target.overwrites ? 0 : entry);
      }
    }
  }

  const Dominance& dominance_;
  const DominanceShape& shape_;
  Extent first_;
  int size_;
  HostPool& pool_;
  std::optional<Lease> copy_;
};

}  // namespace

void run_dominance(const Dominance& dominance, const TileKernels& kernels, const Team& team,
                   Orderings& orderings, HostPool& pool) {
  const WeightedSum sum(dominance, team, orderings, pool);
  if (dominance.columns == 1) return Columns(dominance, 0, 1, pool).run(sum, kernels, team);
  team.run(divide_up(dominance.columns, dominance_task_columns), dominance.cost,
           [&](Extent task, Workspace& workspace) {
             const Extent first = task * dominance_task_columns;
             const auto size =
                 static_cast<int>(std::min(dominance_task_columns, dominance.columns - first));
             Columns(dominance, first, size, pool).run(sum, kernels, Team(workspace));
           });
}

}  // namespace uvstats

#include "cpu/sweep.h"

#include <cmath>
#include <numeric>
#include <utility>

#include "core/cost_unit.h"
#include "simd/tiles.h"

namespace uvstats {
namespace {

// A tile takes 32 kB, so that those of many matrices fit in the second-level cache together.
constexpr Extent tile_height = 128;
constexpr Extent tile_width = 32;

// The most row sums that one task keeps for all its items, so that they stay in the cache.
constexpr Extent max_band_rows = 4096;

// Two kinds of sweep cover the lower triangle in squares, each with its mirror image. Smaller
// squares waste less on the diagonal, but have more sums to merge.
constexpr Extent square_side = 256;

// A small matrix whose entries each cost this much gets squares of about an eighth of its side,
// which also share better between threads.
constexpr double costly_entry = 200;
constexpr Extent least_square_side = 16;
constexpr Extent small_square_side = 64;

Extent square_side_of(const Sweep& sweep) {
  const bool is_costly = sweep.cost > costly_entry * static_cast<double>(sweep.rows * sweep.rows);
  if (!sweep.symmetric || !is_costly || sweep.rows > 8 * square_side) return square_side;
  return std::min(small_square_side, round_up(divide_up(sweep.rows, 8), least_square_side));
}

enum class Mirror {
  absent,
  // All tiles are symmetric, so each also stands for its image.
  implied,
  // Matrices are read both as they are and transposed. A tile's image follows it at once, and so
  // finds those matrices in the cache.
  visited
};

// The side of a tile whose image is visited. The two then share the cache with those of many more
// matrices.
constexpr Extent mirrored_tile_side = 32;

// A tile that is read more often than this is first copied, to be aligned and compact.
constexpr int max_reads_in_place = 3;

// Half a millisecond on one core: long enough to repay a task's start, and short enough to balance.
constexpr double task_cost = 5e5 * cost_per_nanosecond;

// What one task covers. Its size follows from the sweep alone, never from the threads.
struct Region {
  Extent row = 0;
  Extent column = 0;
  Extent rows = 0;
  Extent columns = 0;
  // The task also covers the region's mirror image.
  bool mirrored = false;
};

bool wants_whole_columns(const Sweep& sweep) {
  return std::any_of(sweep.planes.tiles.begin(), sweep.planes.tiles.end(), [](const Plane& plane) {
    return plane.source != nullptr && plane.source->fetches_whole_columns();
  });
}

bool is_read_both_ways(const Plane& plane, const std::vector<Plane>& planes) {
  return plane.offset.per_row == 1 && plain_numbers(plane) != nullptr &&
         std::any_of(planes.begin(), planes.end(), [&](const Plane& other) {
           return plain_numbers(other) == plain_numbers(plane) &&
                  other.offset == Line{plane.offset.origin, plane.offset.per_column, 1};
         });
}

Mirror mirror_of(const Sweep& sweep) {
  if (sweep.rows != sweep.columns || sweep.rows <= square_side_of(sweep) ||
      wants_whole_columns(sweep))
    return Mirror::absent;
  if (sweep.symmetric) return Mirror::implied;
  const std::vector<Plane>& planes = sweep.planes.tiles;
  const bool is_worthwhile = std::any_of(planes.begin(), planes.end(), [&](const Plane& plane) {
    return is_read_both_ways(plane, planes);
  });
  return is_worthwhile ? Mirror::visited : Mirror::absent;
}

class SweepRunner {
 public:
  SweepRunner(const Sweep& sweep, const TileKernels& kernels)
      : sweep_(sweep),
        kernels_(kernels),
        mirror_(mirror_of(sweep)),
        width_(std::min(wants_whole_columns(sweep) ? tile_width / 8 : tile_width, sweep.columns)),
        height_(std::min(sweep.rows, tile_height * std::min<Extent>(8, tile_width / width_))),
        reads_(sweep.planes.tiles.size(), 0) {
    if (mirror_ == Mirror::visited) width_ = height_ = mirrored_tile_side;
    choose_regions();
    if (in_squares()) {
      width_ = std::min(width_, band_rows_);
      height_ = std::min(height_, band_rows_);
    }
    for (const SweepItem& item : sweep.items) {
      slot_starts_.push_back(slot_entries_);
      if (!sweep.is_entrywise(item)) slot_entries_ += (in_squares() ? 2 : 1) * band_rows_;
      for (const int tile : item.monomial.tiles) ++reads_[tile];
    }
  }

  void run(const Team& team) const {
    const Extent bands = divide_up(sweep_.rows, band_rows_);
    const Extent chunks = divide_up(sweep_.columns, chunk_columns_);
    team.reduce(
        in_squares() ? bands * (bands + 1) / 2 : bands * chunks, sweep_.cost, slot_entries_,
        [&](Extent task, Workspace& workspace, double* slot) {
          Pass(*this, workspace, slot).cover(region_of(task));
        },
        [&](Extent task, const double* slot) { merge(region_of(task), slot); });
  }

 private:
  // The state of one task as it moves from tile to tile.
  class Pass {
   public:
    Pass(const SweepRunner& runner, Workspace& workspace, double* slot)
        : runner_(runner),
          sweep_(runner.sweep_),
          kernels_(runner.kernels_),
          slot_(slot),
          tiles_(sweep_.planes.tiles.size()),
          column_weights_(sweep_.planes.weights.size()),
          row_weights_(runner.mirror_ == Mirror::implied ? column_weights_.size() : 0) {
      const Extent tile_entries = round_up(runner.height_ * runner.width_, 8);
      const Extent weight_entries = runner.in_squares() ? runner.height_ : runner.width_;
      Extent entries =
          2 * tile_entries + weight_entries * (1 + count(column_weights_) + count(row_weights_));
      for (const Plane& plane : sweep_.planes.tiles) {
        entries += plane.along_columns ? tile_entries : round_up(runner.height_, 8);
      }
      double* next = workspace.tiles.reserve(entries);
      const auto take = [&](Extent size) { return std::exchange(next, next + size); };
      factors_.reserve(tiles_.size());
      spare_ = take(tile_entries);
      double* const shared = take(tile_entries);
      for (int at = 0; at < count(tiles_); ++at) {
        const bool is_matrix = sweep_.planes.tiles[at].along_columns;
        tiles_[at].buffer = take(is_matrix ? tile_entries : round_up(runner.height_, 8));
      }
      // Tiles that one item alone reads take turns in one buffer, which then stays in the cache.
      for (const SweepItem& item : sweep_.items) {
        const std::vector<int>& own = item.monomial.tiles;
        const auto lone = std::find_if(own.begin(), own.end(),
                                       [&](int tile) { return runner.reads_[tile] == 1; });
        if (lone != own.end()) tiles_[*lone].buffer = shared;
      }
      weights_ = take(weight_entries);
      for (Loaded& weight : column_weights_) weight.buffer = take(weight_entries);
      for (Loaded& weight : row_weights_) weight.buffer = take(weight_entries);
    }

    void cover(const Region& region) {
      for (Extent row = 0; row < region.rows; row += runner_.height_) {
        for (Extent column = 0; column < region.columns; column += runner_.width_) {
          area_ = {region.row + row, region.column + column,
                   static_cast<int>(std::min(runner_.height_, region.rows - row)),
                   static_cast<int>(std::min(runner_.width_, region.columns - column))};
          const Extent image_place = runner_.band_rows_ + column;
          visit(row, region.mirrored && runner_.mirror_ == Mirror::implied ? image_place : none);
          if (!region.mirrored || runner_.mirror_ != Mirror::visited) continue;
          area_ = {area_.column, area_.row, area_.columns, area_.rows};
          visit(image_place, none);
        }
      }
    }

   private:
    struct Loaded {
      double* buffer = nullptr;
      Tile tile;
      Extent visit = 0;
    };

    Tile fetch(Loaded& loaded, const Plane& plane, const Rectangle& area, bool copy) const {
      if (std::exchange(loaded.visit, visit_) != visit_) {
        loaded.tile = load_tile(plane, area, kernels_, loaded.buffer, copy);
      }
      return loaded.tile;
    }

    void gather_weights(const SweepItem& item, std::vector<Loaded>& loaded, Extent first,
                        int size) {
      std::fill_n(weights_, size, item.target.coefficient);
      for (const int weight : item.monomial.weights) {
        const Tile values =
            fetch(loaded[weight], sweep_.planes.weights[weight], {first, 0, size, 1}, false);
        for (int at = 0; at < size; ++at) weights_[at] *= values.data[at];
      }
    }

    // Serves all items on the current tile. The sums of its rows go to `place` among each item's
    // sums, and those of its columns to `image_place`, unless that is none.
    void visit(Extent place, Extent image_place) {
      ++visit_;
      for (int item = 0; item < count(sweep_.items); ++item) serve(item, place, image_place);
    }

    void serve(int number, Extent place, Extent image_place) {
      const SweepItem& item = sweep_.items[number];
      factors_.clear();
      for (const int tile : item.monomial.tiles) {
        const Plane& plane = sweep_.planes.tiles[tile];
        factors_.push_back(fetch(tiles_[tile], plane, area_,
                                 plane.along_columns && runner_.reads_[tile] > max_reads_in_place));
      }
      const TileProduct product{factors_.data(), count(factors_), area_.rows, area_.columns};
      gather_weights(item, column_weights_, area_.column, area_.columns);
      if (sweep_.is_entrywise(item)) return write(item, product);

      double* const sums = slot_ + runner_.slot_starts_[number];
      kernels_.fold_columns(product, weights_, sums + place);
      if (image_place == none) return;
      gather_weights(item, row_weights_, area_.row, area_.rows);
      kernels_.fold_rows(product, weights_, sums + image_place);
    }

    void write(const SweepItem& item, const TileProduct& product) {
      const Target& target = item.target;
      double* const corner = target.buffer + target.offset.at(area_.row, area_.column);
      if (target.offset.per_row == 1 && !item.absolute) {
        return kernels_.store(product, weights_, corner, target.offset.per_column,
                              !target.overwrites);
      }
      kernels_.store(product, weights_, spare_, area_.rows, false);
      for (Extent column = 0; column < area_.columns; ++column) {
        for (Extent row = 0; row < area_.rows; ++row) {
          const double value = spare_[column * area_.rows + row];
          double& entry = corner[row * target.offset.per_row + column * target.offset.per_column];
          entry = (item.absolute ? std::abs(value) : value) + (target.overwrites ? 0 : entry);
        }
      }
    }

    const SweepRunner& runner_;
    const Sweep& sweep_;
    const TileKernels& kernels_;
    double* slot_;
    std::vector<Loaded> tiles_;
    std::vector<Loaded> column_weights_;
    std::vector<Loaded> row_weights_;
    std::vector<Tile> factors_;
    double* spare_ = nullptr;
    double* weights_ = nullptr;
    Rectangle area_;
    Extent visit_ = 0;
  };

  bool in_squares() const { return mirror_ != Mirror::absent; }

  // A region is a band of rows in a chunk of columns.
  void choose_regions() {
    if (in_squares()) {
      band_rows_ = chunk_columns_ = square_side_of(sweep_);
      return;
    }
    const auto tasks = static_cast<Extent>(sweep_.cost / task_cost) + 1;
    const Extent entries = divide_up(sweep_.rows * sweep_.columns, tasks);
    const Extent rows = std::min(entries / sweep_.columns, max_band_rows / count(sweep_.items));
    band_rows_ = std::min(sweep_.rows, std::max(height_, rows / height_ * height_));
    const Extent columns = std::max(8 * tile_width, entries / band_rows_);
    chunk_columns_ =
        round_up(divide_up(sweep_.columns, divide_up(sweep_.columns, columns)), width_);
  }

  Region region_of(Extent task) const {
    const Extent chunks = divide_up(sweep_.columns, chunk_columns_);
    Extent band = task / chunks;
    Extent chunk = task % chunks;
    if (in_squares()) {
      band = static_cast<Extent>((std::sqrt(8 * static_cast<double>(task) + 1) - 1) / 2);
      chunk = task - band * (band + 1) / 2;
    }
    const Extent row = band * band_rows_;
    const Extent column = chunk * chunk_columns_;
    return {row, column, std::min(band_rows_, sweep_.rows - row),
            std::min(chunk_columns_, sweep_.columns - column), in_squares() && band != chunk};
  }

  static void add_sums(const Target& target, Extent first, Extent size, const double* sums) {
    double* const to = target.buffer + target.offset.at(first, 0);
    if (target.offset.per_row == 0) {
      *to += std::accumulate(sums, sums + size, 0.0);
      return;
    }
    for (Extent at = 0; at < size; ++at) to[at * target.offset.per_row] += sums[at];
  }

  void merge(const Region& region, const double* slot) const {
    for (int number = 0; number < count(sweep_.items); ++number) {
      const SweepItem& item = sweep_.items[number];
      if (sweep_.is_entrywise(item)) continue;
      const double* const sums = slot + slot_starts_[number];
      add_sums(item.target, region.row, region.rows, sums);
      if (region.mirrored) add_sums(item.target, region.column, region.columns, sums + band_rows_);
    }
  }

  const Sweep& sweep_;
  const TileKernels& kernels_;
  Mirror mirror_;
  Extent width_;
  Extent height_;
  Extent band_rows_ = 0;
  Extent chunk_columns_ = 0;
  // For each tile, how many items read it.
  std::vector<int> reads_;
  // Where each item's sums lie in a task's slot.
  std::vector<Extent> slot_starts_;
  Extent slot_entries_ = 0;
};

}  // namespace

void run_sweep(const Sweep& sweep, const TileKernels& kernels, const Team& team) {
  SweepRunner(sweep, kernels).run(team);
}

}  // namespace uvstats

// Floyd and Rivest's selection: a sample of pairs brackets the wanted ranks, and one pass over all
// pairs keeps the few in the bracket. All values here are squared distances.
#include "dcov/middle_distances.h"

#include <cfloat>
#include <cmath>
#include <mutex>

namespace uvstats {
namespace {

// With this many, the bracket holds about 2% of the pairs.
constexpr Extent sampled_pairs = 20000;

// In standard deviations of a sample's rank. A bracket that misses is widened.
constexpr double first_reach = 3;

constexpr int tile_side = 128;

// Adds up as stats::dist() does. Tiles may round otherwise, and differently on each processor.
double plain_square(const PointRows& points, Extent first, Extent second) {
  double sum = 0;
  for (Extent step = 0; step < points.depth + points.categories; ++step) {
    const double* const column = points.data + step * points.rows;
    const double gap = column[first] - column[second];
    if (step < points.depth) {
      sum += gap * gap;
    } else if (gap != 0) {
      sum += points.mismatch;
    }
  }
  return sum;
}

// Where the pairs lie. Those tied with an end are only counted, since they may be most of them.
struct Bracket {
  double low = 0;
  double high = HUGE_VAL;
  Extent below = 0;
  Extent at_low = 0;
  std::vector<double> inside{};
  Extent at_high = 0;

  void add(double value) {
    if (value < low) {
      ++below;
    } else if (value == low) {
      ++at_low;
    } else if (value < high) {
      inside.push_back(value);
    } else if (value == high) {
      ++at_high;
    }
  }

  void merge(const Bracket& other) {
    below += other.below;
    at_low += other.at_low;
    inside.insert(inside.end(), other.inside.begin(), other.inside.end());
    at_high += other.at_high;
  }

  // The value with so many before it, if the bracket holds that.
  std::optional<double> find(Extent rank) {
    const Extent place = rank - below - at_low;
    const auto size = static_cast<Extent>(inside.size());
    if (rank < below || place >= size + at_high) return std::nullopt;
    if (place < 0) return low;
    if (place >= size) return high;
    std::nth_element(inside.begin(), inside.begin() + place, inside.end());
    return inside[place];
  }
};

// Adds the pairs of one tile that lie above the diagonal.
void add_tile(const PointRows& points, Extent top, Extent left, const TileKernels& kernels,
              double* squares, Bracket& bracket) {
  const auto rows = static_cast<int>(std::min<Extent>(tile_side, points.rows - top));
  const auto columns = static_cast<int>(std::min<Extent>(tile_side, points.rows - left));
  const Tile down{points.data + top, points.rows};
  const Tile across{points.data + left, points.rows};
  kernels.make_pairs({PairForm::square, 0, down, across, points.depth, rows, columns,
                      points.categories, points.mismatch},
                     squares);
  // The last marks read past the tile.
  std::fill_n(squares + Extent{rows} * columns, marked_values, 0.0);
  // Outside these, no order of adding brings a value into the bracket.
  const double rounding = 2 * DBL_EPSILON * static_cast<double>(points.depth + points.categories);
  const double low = std::min(bracket.low, DBL_MAX) * (1 - rounding) - DBL_MIN;
  const double high = bracket.high * (1 + rounding) + DBL_MIN;
  for (int column = 0; column < columns; ++column, squares += rows) {
    const int end = top == left ? column : rows;
    for (int first = 0; first < end; first += marked_values) {
      const auto [below, up_to] = kernels.mark(squares + first, low, high);
      const std::uint64_t wanted = ~std::uint64_t{0} >> std::max(0, first + marked_values - end);
      bracket.below += __builtin_popcountll(below & wanted);
      for (std::uint64_t near = up_to & ~below & wanted; near != 0; near &= near - 1)
        bracket.add(plain_square(points, top + first + __builtin_ctzll(near), left + column));
    }
  }
}

Bracket filled_bracket(const PointRows& points, double low, double high, const TileKernels& kernels,
                       const Team& team) {
  Bracket all{low, high};
  std::mutex mutex;
  const Extent side = divide_up(points.rows, tile_side);
  // Roughly, for each entry of the whole square, half of which is read.
  const double entry_cost = 25 + 2 * static_cast<double>(points.depth + points.categories);
  team.run(side * side, entry_cost * static_cast<double>(points.rows * points.rows),
           [&](Extent task, Workspace& workspace) {
             if (task % side > task / side) return;
             Bracket own{low, high};
             add_tile(points, task % side * tile_side, task / side * tile_side, kernels,
                      workspace.tiles.reserve(Extent{tile_side} * tile_side + marked_values), own);
             const std::lock_guard<std::mutex> lock(mutex);
             all.merge(own);
           });
  return all;
}

// The pairs come from a hash, and the result does not depend on them.
std::vector<double> sampled_squares(const PointRows& points) {
  const auto scaled = [](std::uint32_t bits, Extent size) { return (bits * size) >> 32U; };
  std::vector<double> sample(sampled_pairs);
  for (Extent at = 0; at < sampled_pairs; ++at) {
    const std::uint64_t hash = mix(mix(0, at), points.rows);
    const Extent first = scaled(hash >> 32U, points.rows);
    const Extent second = scaled(hash, points.rows - 1);
    sample[at] = plain_square(points, first, second < first ? second : second + 1);
  }
  return sample;
}

// The value at a place of the sorted sample. Beyond its ends are the bounds of all values.
double sample_bound(std::vector<double>& sample, double place) {
  if (place < 0) return 0;
  if (place >= static_cast<double>(sample.size())) return HUGE_VAL;
  const auto wanted = sample.begin() + static_cast<Extent>(place);
  std::nth_element(sample.begin(), wanted, sample.end());
  return *wanted;
}

}  // namespace

std::optional<std::array<double, 2>> middle_distances(const PointRows& points, double floor,
                                                      const TileKernels& kernels,
                                                      const Team& team) {
  const Extent pairs = points.rows * (points.rows - 1) / 2;
  Extent skipped = 0;
  if (floor >= 0) {
    const Bracket bracket = filled_bracket(points, floor * floor, floor * floor, kernels, team);
    skipped = bracket.below + bracket.at_low;
  }
  if (skipped == pairs) return std::nullopt;
  const Extent upper_rank = (skipped + pairs) / 2;
  const Extent lower_rank = (skipped + pairs - 1) / 2;
  std::vector<double> sample;
  if (pairs > 2 * sampled_pairs) sample = sampled_squares(points);
  const double share = static_cast<double>(upper_rank) / static_cast<double>(pairs);
  const double middle = share * static_cast<double>(sample.size());
  for (double reach = first_reach * (1 + std::sqrt(middle * (1 - share)));; reach *= 2) {
    Bracket bracket = filled_bracket(points, sample_bound(sample, middle - reach),
                                     sample_bound(sample, middle + reach), kernels, team);
    const std::optional<double> lower = bracket.find(lower_rank);
    const std::optional<double> upper = bracket.find(upper_rank);
    if (lower && upper) return std::array{std::sqrt(*lower), std::sqrt(*upper)};
  }
}

}  // namespace uvstats

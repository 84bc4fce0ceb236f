// In the order of x, a distance |x[i] - x[j]| is the later value less the earlier. So the sum of
// its products with other distances is twice the sum over i of x[i] times the other distances from
// i to the earlier rows, less those to the later ones.
#include "dcov/column_pair.h"

#include <cmath>

#include "core/double_double.h"
#include "system/memory.h"

namespace uvstats {
namespace {

// Plain sums cover this many rows, and are joined with compensation.
constexpr Extent stretch_rows = 32;

// The error as a share of the terms' sizes: three times the worst that exact sums showed, and that
// of the tallies.
double rounding(double n) { return 0x1p-49 + 0x1p-121 * n * n * n; }

// Returns the tally of the lower ranks that are in the tree, and puts this one in. Each node holds
// the ranks in the lower half of its range, so one walk does both, and needs no branch.
Tally exchange_with_tree(Tally* tree, int levels, std::uint64_t rank, Tally own) {
  static constexpr Tally masks[2] = {{0, 0}, {~std::uint64_t{0}, ~std::uint64_t{0}}};
  Tally lower{};
  for (std::uint64_t node = rank + (std::uint64_t{1} << levels); node > 1; node /= 2) {
    const Tally is_upper = masks[node % 2];
    const Tally held = tree[node / 2];
    lower += held & is_upper;
    tree[node / 2] = held + (own & ~is_upper);
  }
  return lower;
}

// So many levels at the top of the tree stay in the cache.
constexpr int cached_levels = 14;

// Asks for what the stretch from `first` on will read at random, and for the ranks of the next.
// GCC drops the call of a function that only prefetches, unless it is inlined.
__attribute__((always_inline)) inline void prefetch_rows(const SortedColumn& x,
                                                         const SortedColumn& y, Extent first,
                                                         bool is_upper, const Tally* tree,
                                                         int levels) {
  const auto row_at = [&](Extent step) { return x.order[is_upper ? x.size() - 1 - step : step]; };
  for (Extent step = first; step < std::min(x.size(), first + stretch_rows); ++step) {
    __builtin_prefetch(&y.ranks[row_at(std::min(x.size() - 1, step + stretch_rows))]);
    const std::uint64_t rank = y.ranks[row_at(step)];
    __builtin_prefetch(&y.tallies[rank]);
    __builtin_prefetch(&y.values[rank]);
    __builtin_prefetch(&y.row_sums[rank]);
    for (int level = 1; level <= levels - cached_levels; ++level)
      __builtin_prefetch(&tree[(rank + (std::uint64_t{1} << levels)) >> level]);
  }
}

}  // namespace

ColumnPairing::Products ColumnPairing::of_numbers(const SortedColumn& x, const SortedColumn& y,
                                                  Extent rows, bool is_upper) {
  const int levels = bits_of(x.size() - 1);
  tree_.clear();
  resize_large(tree_, Extent{1} << levels);
  Tally earlier{};
  CompensatedSum of_distances, of_rows;
  for (Extent first = 0; first < rows && !*cancelled_; first += stretch_rows) {
    const Extent end = std::min(rows, first + stretch_rows);
    if (levels > cached_levels) prefetch_rows(x, y, end, is_upper, tree_.data(), levels);
    Products own;
    for (Extent step = first; step < end; ++step) {
      const Extent at = is_upper ? x.size() - 1 - step : step;
      const std::uint32_t rank = y.ranks[x.order[at]];
      const Tally lower = exchange_with_tree(tree_.data(), levels, rank, y.tallies[rank]);
      const Extent surplus = 2 * y.count_of(lower) - step;
      const Tally counts{0, static_cast<std::uint64_t>(surplus)};
      const double to_earlier = static_cast<double>(surplus) * y.values[rank] +
                                y.value_of(earlier - lower - lower + counts);
      earlier += y.tallies[rank];
      own.of_distances += x.values[at] * (2 * to_earlier - y.row_sums[rank]);
      own.of_rows += x.row_sums[at] * y.row_sums[rank];
    }
    of_distances += own.of_distances;
    of_rows += own.of_rows;
  }
  // From the upper end, the rows that came earlier are the later ones.
  return {(is_upper ? -2 : 2) * of_distances.value(), of_rows.value()};
}

ColumnPairing::Products ColumnPairing::of_number_and_category(const SortedColumn& x,
                                                              const SortedColumn& y) {
  seen_.assign(y.level_sizes.size(), 0);
  CompensatedSum of_distances, of_rows;
  for (Extent at = 0; at < x.size(); ++at) {
    const std::uint32_t rank = y.ranks[x.order[at]];
    const Extent to_earlier = y.apart * at - seen_[y.levels[rank]]++;
    of_distances += x.values[at] * (static_cast<double>(2 * to_earlier) - y.row_sums[rank]);
    of_rows += x.row_sums[at] * y.row_sums[rank];
  }
  return {2 * of_distances.value(), of_rows.value()};
}

ColumnPairing::Products ColumnPairing::of_categories(const SortedColumn& x, const SortedColumn& y) {
  seen_.assign(y.level_sizes.size(), 0);
  CompensatedSum of_rows;
  Extent matches_in_both = 0;
  Extent first = 0;
  for (const Extent rows : x.level_sizes) {
    for (Extent at = first; at < first + rows; ++at) {
      const std::uint32_t rank = y.ranks[x.order[at]];
      matches_in_both += 2 * Extent{seen_[y.levels[rank]]++};
      of_rows += x.row_sums[at] * y.row_sums[rank];
    }
    for (Extent at = first; at < first + rows; ++at) seen_[y.levels[y.ranks[x.order[at]]]] = 0;
    first += rows;
  }
  const Extent pairs = x.size() * (x.size() - 1);
  const Extent of_distances =
      x.apart * (y.apart * pairs - y.matches) - y.apart * x.matches + matches_in_both;
  return {static_cast<double>(of_distances), of_rows.value()};
}

Covariance ColumnPairing::estimate(const Products& products, double totals, Extent size) const {
  const auto n = static_cast<double>(size);
  const double rows = 2 * products.of_rows / (is_unbiased_ ? n - 2 : n);
  totals /= is_unbiased_ ? (n - 1) * (n - 2) : n * n;
  const double divisor = n * (is_unbiased_ ? n - 3 : n);
  const double magnitude = std::abs(products.of_distances) + std::abs(rows) + std::abs(totals);
  return {(products.of_distances - rows + totals) / divisor, rounding(n) * magnitude / divisor};
}

Covariance ColumnPairing::covariance(const SortedColumn& x, const SortedColumn& y) {
  if (x.is_category && !y.is_category) return covariance(y, x);
  const Products products = x.is_category   ? of_categories(x, y)
                            : y.is_category ? of_number_and_category(x, y)
                                            : of_numbers(x, y, x.size(), false);
  return estimate(products, x.total * y.total, x.size());
}

Covariance ColumnPairing::variance(const SortedColumn& x) const {
  CompensatedSum of_rows;
  for (const double sum : x.row_sums) of_rows += sum * sum;
  return estimate({x.squares, of_rows.value()}, x.total * x.total, x.size());
}

}  // namespace uvstats

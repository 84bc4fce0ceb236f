#include "dcov/permuted.h"

#include <tuple>

namespace uvstats {
namespace {

// A task's columns of `a` stay in the second-level cache.
constexpr Extent task_entries = 40000;

double gathered_product(const double* straight, const double* gathered, const int* order,
                        Extent size) {
  double sums[4] = {};
  Extent at = 0;
  for (; at + 4 <= size; at += 4) {
#pragma GCC unroll 4
    for (int lane = 0; lane < 4; ++lane)
      sums[lane] += straight[at + lane] * gathered[Extent{order[at + lane]} - 1];
  }
  for (; at < size; ++at) sums[0] += straight[at] * gathered[order[at] - 1];
  return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

}  // namespace

void add_permuted_products(const double* a, const std::vector<PermutedMatrix>& others, Extent size,
                           int permutations, double* sums, const Team& team) {
  const Extent width = divide_up(task_entries, size);
  const PermutedMatrix& last = others.back();
  const auto fill = [&](Extent task, Workspace& workspace, double* slot) {
    // Sorted by the column of the last matrix, which is then fetched once for all its uses.
    std::vector<std::tuple<int, int, int>> uses;
    for (Extent column = task * width; column < std::min(size, (task + 1) * width); ++column) {
      for (int k = 0; k < permutations; ++k)
        uses.emplace_back(last.orders[k * size + column] - 1, column, k);
    }
    std::sort(uses.begin(), uses.end());
    double* const products = workspace.tiles.reserve(size);
    for (const auto& [permuted, column, k] : uses) {
      const double* straight = a + column * size;
      for (int other = 0; other + 1 < count(others); ++other) {
        const int* const order = others[other].orders + k * size;
        const double* const gathered = others[other].entries + (order[column] - 1) * size;
        for (Extent row = 0; row < column; ++row)
          products[row] = straight[row] * gathered[Extent{order[row]} - 1];
        straight = products;
      }
      slot[k] += gathered_product(straight, last.entries + permuted * size, last.orders + k * size,
                                  column);
    }
  };
  // Roughly, for each entry of the whole square, half of which is read.
  const double entry_cost = 10.0 * count(others);
  team.reduce(divide_up(size, width), entry_cost * permutations * static_cast<double>(size * size),
              permutations, fill, [&](Extent, const double* slot) {
                for (int k = 0; k < permutations; ++k) sums[k] += slot[k];
              });
}

}  // namespace uvstats

// Fetches the rows that later roots will read. A root of a sparse graph has too few of them to keep
// the memory busy by itself.
#pragma once

#include "sparse/sets.h"

namespace uvstats {

class RowFetcher {
 public:
  RowFetcher(const Join& join, const std::vector<Rows>& matrices) {
    const Level& root = join.nest.root;
    if (join.bits || root.narrowings.empty() || root.children.empty()) return;
    const Level& child = root.children.back();
    if (root.pushes.empty() && child.narrowings.empty()) return;
    const Domain& domain = root.pushes.empty() ? child.domain : root.pushes[0].from;
    const int matrix = root.pushes.empty() ? child.narrowings[0].matrix : root.pushes[0].matrix;
    for (const Narrowing& narrowing : root.narrowings) {
      if (narrowing.set != domain.set ||
          matrices[matrix].starts[domain.extent] < min_fetched_entries)
        continue;
      own_ = matrices[narrowing.matrix];
      next_ = matrices[matrix];
      is_bounded_ = narrowing.bound != none;
    }
  }

  // Where a row starts must be known before the row can be fetched, so that comes one root earlier.
  // GCC drops a call of a function that only fetches, unless it is inlined.
  __attribute__((always_inline)) void fetch(Extent next_root, Extent one_after, Extent end) const {
    if (own_.starts == nullptr || one_after >= end) return;
    const ListSpan later = values_of(one_after);
    for (int at = 0; at < later.size; ++at) __builtin_prefetch(next_.starts + later.values[at]);
    const ListSpan sooner = values_of(next_root);
    for (int at = 0; at < sooner.size; ++at) {
      const ListSpan row = ListSpan::of(next_, sooner.values[at]);
      __builtin_prefetch(row.values);
      __builtin_prefetch(row.values + std::min(row.size, ints_per_line));
      __builtin_prefetch(row.values + std::min(row.size, 2 * ints_per_line));
    }
  }

 private:
  // A smaller matrix stays in the second cache.
  static constexpr int min_fetched_entries = 1 << 17;
  static constexpr int ints_per_line = 16;

  ListSpan values_of(Extent root) const {
    ListSpan row = ListSpan::of(own_, static_cast<int>(root));
    row.size = std::min(row.size, 2 * rows_ahead);
    if (is_bounded_) row.size = row.below(root);
    return row;
  }

  Rows own_;
  Rows next_;
  bool is_bounded_ = false;
};

}  // namespace uvstats

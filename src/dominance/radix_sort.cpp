#include "dominance/radix_sort.h"

#include <numeric>
#include <vector>

namespace uvstats {
namespace {

// Buckets up to this size are left to the insertion sort.
constexpr Extent max_inserted = 24;

// The counters of a digit this wide stay in the first-level cache.
constexpr int max_digit_bits = 13;

// An insertion sort. `from` and `to` may be the same.
void insert_all(const SortItem* from, SortItem* to, Extent size) {
  for (Extent next = 0; next < size; ++next) {
    const SortItem item = from[next];
    Extent at = next;
    for (; at > 0 && to[at - 1].code > item.code; --at) to[at] = to[at - 1];
    to[at] = item;
  }
}

}  // namespace

void sort_items(SortItem* items, SortItem* spare, Extent size) {
  if (size <= max_inserted) return insert_all(items, items, size);
  std::uint64_t lowest = items[0].code;
  std::uint64_t highest = lowest;
  for (Extent at = 1; at < size; ++at) {
    lowest = std::min(lowest, items[at].code);
    highest = std::max(highest, items[at].code);
  }
  if (lowest == highest) return;
  const Digit digit(lowest, highest, size, max_digit_bits);
  std::vector<std::uint32_t> ends(digit.buckets() + 1, 0);
  for (Extent at = 0; at < size; ++at) ++ends[digit(items[at].code) + 1];
  std::partial_sum(ends.begin(), ends.end(), ends.begin());
  for (Extent at = 0; at < size; ++at) spare[ends[digit(items[at].code)]++] = items[at];
  Extent begin = 0;
  for (const Extent end : ends) {
    if (end - begin > max_inserted) sort_items(spare + begin, items + begin, end - begin);
    begin = end;
  }
  insert_all(spare, items, size);
}

}  // namespace uvstats

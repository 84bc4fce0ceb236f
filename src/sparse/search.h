// Finds values in sorted lists.
#pragma once

#include "core/types.h"

namespace uvstats {

// A list that is this many times longer than the values sought in it is searched, not scanned.
constexpr Extent search_ratio = 16;

// How many of the values are below `limit`. Unlike std::lower_bound(), it has no branch that the
// processor must guess.
inline int count_below(const int* values, int size, Extent limit) {
  if (size == 0) return 0;
  int first = 0;
  for (; size > 1; size -= size / 2) first += values[first + size / 2] < limit ? size / 2 : 0;
  return first + (values[first] < limit);
}

// Calls `visit` with the places in both lists of each value below `limit` that they share.
template <typename Visit>
void search_common(const int* shorter, int shorter_size, const int* longer, int longer_size,
                   Extent limit, const Visit& visit) {
  for (int at = 0, found = 0; at < shorter_size && shorter[at] < limit; ++at) {
    found += count_below(longer + found, longer_size - found, shorter[at]);
    if (found == longer_size) return;
    if (longer[found] == shorter[at]) visit(at, found);
  }
}

}  // namespace uvstats

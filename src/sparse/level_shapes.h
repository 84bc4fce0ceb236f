// The shapes of level that have a faster loop of their own.
#pragma once

#include "program/joins.h"

namespace uvstats {

// Whether all that lies inside the level is one sum over one row, or over its intersection with a
// set. The set for that sum is then never made.
inline bool sums_one_row(const Level& level) {
  if (level.children.size() != 1 || level.narrowings.size() != 1 || !level.pushes.empty())
    return false;
  const Level& inner = level.children[0];
  return inner.children.empty() && !inner.emits && inner.domain.set == level.narrowings[0].set;
}

// Whether, on bit rows, the whole level is one call of the counter.
inline bool counts_bits_alone(const Level& level) {
  return sums_one_row(level) && level.narrowings[0].source != none && !level.emits &&
         level.children[0].power == 1 && !level.children[0].domain.is_weighted() &&
         level.domain.set != none && !level.domain.is_weighted();
}

// Whether the level's only message goes into a sum of its powers, whatever their places.
inline bool sums_one_message(const Level& level) {
  if (level.children.size() != 1 || level.pushes.size() != 1) return false;
  const Level& inner = level.children[0];
  const Domain& domain = inner.domain;
  return inner.children.empty() && !inner.emits && domain.set == none && domain.vectors.empty() &&
         domain.support == level.pushes[0].message && domain.bound == level.pushes[0].bound &&
         std::all_of(domain.messages.begin(), domain.messages.end(),
                     [&](int message) { return message == domain.support; });
}

}  // namespace uvstats

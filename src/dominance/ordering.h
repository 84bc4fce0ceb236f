// Sorts the points of a dominance sum by one dimension, once for all the sums that need that order.
#pragma once

#include <map>
#include <mutex>
#include <tuple>

#include "dominance/points.h"
#include "threads/team.h"

namespace uvstats {

class Ordering {
 public:
  Ordering(const PointKeys& keys, const Team& team, HostPool& pool);

  // By position, from the lowest key up. Points with tied keys keep their order.
  const double* keys() const { return memory_.as<double>(); }
  const std::uint32_t* points() const {
    return reinterpret_cast<const std::uint32_t*>(keys() + size_);
  }

  bool has_ties() const { return has_ties_; }

 private:
  Extent size_;
  Lease memory_;
  bool has_ties_ = false;
};

// The orderings of a stage. Any thread may ask for one.
class Orderings {
 public:
  // `numbers` are those of the rows' and the depth's keys, as in Comparison.
  const Ordering& of(std::array<int, 2> numbers, const PointKeys& keys, const Team& team,
                     HostPool& pool);

  void clear() { known_.clear(); }

 private:
  std::mutex mutex_;
  // By the keys that come first, how many points those are, the other keys, and all points.
  std::map<std::tuple<int, Extent, int, Extent>, Ordering> known_;
};

}  // namespace uvstats

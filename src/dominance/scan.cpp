#include "dominance/scan.h"

#include "dominance/running_sums.h"

namespace uvstats {
namespace {

// The running sums are settled after this many points.
constexpr Extent stretch = 64;

// Which pairs of points meet. With a pivot, the first lane of a running sum serves the points below
// it, and the second the others. Across a pivot, a gap is the sum of both points' gaps to it.
enum class Meeting { all, across, across_with_gap };

// Visits the points up or down the order, each with what it gets from those before it.
template <typename Sum, Meeting Kind, bool IsUpward, typename Visit>
void pass(const Part& part, const Rates& rates, double pivot, const Visit& visit) {
  Point* edge = IsUpward ? part.points : part.points + part.size;
  Sum sum(rates, edge[IsUpward ? 0 : -1].scan_key);
  Sum to_pivot = sum;
  for (Extent left = part.size; left > 0; left -= stretch) {
    for (Extent steps = std::min(left, stretch); steps > 0; --steps) {
      Point* const point = IsUpward ? edge++ : --edge;
      const double key = point->scan_key;
      Pair gained = sum.at(key);
      if constexpr (Kind == Meeting::all) {
        sum.add(both(point->weight));
        visit(*point, gained[0]);
      } else {
        const PairMask own_lane = lane_masks[point->key >= pivot];
        const Pair weights = where(~own_lane, both(point->weight));
        sum.add(weights);
        if constexpr (Kind == Meeting::across_with_gap) {
          const double gap = std::abs(point->key - pivot);
          gained = gained * gap + to_pivot.at(key);
          to_pivot.add(weights * gap);
        }
        gained = where(own_lane, gained);
        visit(*point, gained[0] + gained[1]);
      }
    }
    sum.settle();
    if constexpr (Kind == Meeting::across_with_gap) to_pivot.settle();
  }
}

Extent count_below(const Part& part, double pivot) {
  Extent below = 0;
  for (Extent at = 0; at < part.size; ++at) below += part.points[at].key < pivot;
  return below;
}

// Gives each point in turn its place in the two halves, without a branch.
class Halves {
 public:
  Halves(Point* spare, Extent below, double pivot)
      : lower_(spare), upper_(spare + below), pivot_(pivot) {}

  Point& place(const Point& point) {
    const Extent is_below = point.key < pivot_;
    Point* const to = upper_ + ((lower_ - upper_) & -is_below);
    lower_ += is_below;
    upper_ += 1 - is_below;
    return *to = point;
  }

 private:
  Point* lower_;
  Point* upper_;
  double pivot_;
};

// What the points of a pass in one direction get, in the two lanes.
struct Direction {
  Direction(const Comparison& scanned, int outcome, Pair scales)
      : rates{scales * scanned.values[outcome], scales * scanned.values[Comparison::tied]},
        is_needed(scanned.values[outcome] != 0 || !scanned.is_zero_at_ties()) {}

  Rates rates;
  bool is_needed;
};

template <typename Sum, Meeting Kind>
Extent pass_both_ways(const Part& part, const Comparison& scanned, Pair scales, double pivot) {
  // On the way down, a point's key is below those that were passed.
  const Direction down(scanned, Comparison::below, scales);
  const Direction up(scanned, Comparison::above, scales);
  Extent below = 0;
  if (down.is_needed) {
    pass<Sum, Kind, false>(part, down.rates, pivot, [&](Point& point, double gained) {
      point.sum += gained;
      if constexpr (Kind != Meeting::all) below += point.key < pivot;
    });
  }
  if constexpr (Kind == Meeting::all) {
    if (up.is_needed) {
      pass<Sum, Kind, true>(part, up.rates, pivot,
                            [](Point& point, double gained) { point.sum += gained; });
    }
    return 0;
  }
  if (!down.is_needed) below = count_below(part, pivot);
  Halves halves(part.spare, below, pivot);
  if (up.is_needed) {
    pass<Sum, Kind, true>(part, up.rates, pivot, [&](const Point& point, double gained) {
      halves.place(point).sum = point.sum + gained;
    });
  } else {
    for (Extent at = 0; at < part.size; ++at) halves.place(part.points[at]);
  }
  return below;
}

template <Meeting Kind>
auto passes_for(const Comparison& scanned, bool has_ties) {
  if (scanned.times_gap) return pass_both_ways<GapSum, Kind>;
  return has_ties ? pass_both_ways<TiedSum, Kind> : pass_both_ways<UntiedSum, Kind>;
}

template <bool HasGaps>
void add_each_pair(Point* points, Extent size, const Comparison& scanned, const Comparison& split) {
  // What the later point of a pair gets and what the earlier one gets, by their two outcomes.
  Pair entries[2][3];
  for (int step = 0; step < 2; ++step) {
    for (int side = 0; side < 3; ++side) {
      entries[step][side] =
          Pair{scanned.values[Comparison::tied + step], scanned.values[Comparison::tied - step]} *
          Pair{split.values[side], split.values[2 - side]};
    }
  }
  for (Extent later = 1; later < size; ++later) {
    const Point own = points[later];
    double sum = 0;
    for (Extent earlier = 0; earlier < later; ++earlier) {
      Point& other = points[earlier];
      const int side = (own.key > other.key) + (own.key >= other.key);
      Pair gained = entries[own.scan_key > other.scan_key][side] * Pair{other.weight, own.weight};
      if constexpr (HasGaps) {
        gained *= (scanned.times_gap ? own.scan_key - other.scan_key : 1) *
                  (split.times_gap ? std::abs(own.key - other.key) : 1);
      }
      sum += gained[0];
      other.sum += gained[1];
    }
    points[later].sum += sum;
  }
}

}  // namespace

void Scan::add_all(const Part& part, double scale) const {
  passes_for<Meeting::all>(comparison_, has_ties_)(part, comparison_, both(scale), 0);
}

Extent Scan::add_across(const Part& part, const Comparison& split, double pivot) const {
  if (split.only_groups()) return divide(part, pivot);
  const auto passes = split.times_gap ? passes_for<Meeting::across_with_gap>(comparison_, has_ties_)
                                      : passes_for<Meeting::across>(comparison_, has_ties_);
  const Pair scales{split.values[Comparison::below], split.values[Comparison::above]};
  return passes(part, comparison_, scales, pivot);
}

void Scan::add_pairs(const Part& part, const Comparison& split) const {
  const bool has_gaps = comparison_.times_gap || split.times_gap;
  (has_gaps ? add_each_pair<true> : add_each_pair<false>)(part.points, part.size, comparison_,
                                                          split);
}

Extent divide(const Part& part, double pivot) {
  const Extent below = count_below(part, pivot);
  Halves halves(part.spare, below, pivot);
  for (Extent at = 0; at < part.size; ++at) halves.place(part.points[at]);
  return below;
}

void write_sums(const Part& part, double scale, double* slots) {
  // A point without a slot writes here, which saves a branch that could not be predicted.
  double unused = 0;
  for (const Point* point = part.points; point != part.points + part.size; ++point)
    *(point->slot == no_slot ? &unused : slots + point->slot) = scale * point->sum;
}

}  // namespace uvstats

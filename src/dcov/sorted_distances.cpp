#include "dcov/sorted_distances.h"

#include <utility>

#include "core/double_double.h"
#include "system/memory.h"

namespace uvstats {
namespace {

// With dx and dy the differences to another point, sign(dx) = 2 [it is left] - 1, and so
//   sum |dx dy| = 4 sum(left and below) - 2 sum(left) - 2 sum(below) + sum(all)   of dx dy.
// A tie has dx dy = 0, so it may fall on either side.
struct Point {
  double x;
  double y;
  double both;
  Extent number;
};

// The count of some points, and their sums of x, of y and of x y.
struct PointSums {
  double points = 0, x = 0, y = 0, xy = 0;

  void add(const Point& point, double weight = 1) {
    points += weight;
    x += weight * point.x;
    y += weight * point.y;
    xy += weight * point.x * point.y;
  }

  // The sum of dx dy from the point to all that were added.
  double around(const Point& point) const {
    return (points * point.y - y) * point.x - x * point.y + xy;
  }
};

// A plain sum of many tied values rounds the same way each time, so its error grows as n. Plain
// sums therefore cover at most this many points, and such stretches are joined with compensation.
constexpr Extent stretch = 64;

// Roughly: moving one point through one level of the merge sort.
constexpr double merge_cost = 300;

// The sums of whole stretches.
class CompensatedPointSums {
 public:
  void add(const Point* begin, const Point* end) {
    PointSums own;
    for (; begin != end; ++begin) own.add(*begin);
    points_ += own.points;
    x_ += own.x;
    y_ += own.y;
    xy_ += own.xy;
  }

  PointSums value() const { return {points_, x_.value(), y_.value(), xy_.value()}; }

 private:
  double points_ = 0;
  CompensatedSum x_, y_, xy_;
};

// Merges two sorted runs. The sort by y starts from the order of x. So when a point of the right
// run is taken, the points taken from the left run are just those that lie left of it and below it.
template <bool ByY>
void merge(const Point* left, const Point* middle, const Point* end, Point* out) {
  PointSums passed;
  const Point* right = middle;
  const auto take = [&](const Point* next, bool is_right) {
    *out = *next;
    if constexpr (ByY) {
      const double share = is_right;
      out->both += 4 * share * passed.around(*next);
      passed.add(*next, 1 - share);
    }
    ++out;
  };
  const auto take_until = [&](const Point* stop) {
    while (left != stop && right != end) {
      // Without a branch, which the processor could not predict.
      const bool is_right = ByY ? right->y < left->y : right->x < left->x;
      take(left + (right - left) * is_right, is_right);
      right += is_right;
      left += !is_right;
    }
  };
  for (CompensatedPointSums settled; ByY && middle - left > stretch && right != end;) {
    const Point* const first = left;
    take_until(first + stretch);
    settled.add(first, left);
    passed = settled.value();
  }
  take_until(middle);
  for (; right != end; ++right) take(right, true);
  std::copy(left, middle, out);
}

class Sorter {
 public:
  Sorter(Extent size, const Team& team)
      : size_(size),
        team_(team),
        memory_(2 * size * sizeof(Point)),
        points_(static_cast<Point*>(memory_.data())),
        spare_(points_ + size) {}

  Point* points() const { return points_; }

  // A merge sort. Its first twelve levels are done on one block at a time, which stays in the
  // cache.
  template <bool ByY>
  void sort() {
    constexpr int block_levels = 12;
    for (int level = 0; (Extent{1} << level) < size_;) {
      const int levels = level == 0 ? block_levels : 1;
      const Extent block = Extent{1} << (level + levels);
      team_.run(divide_up(size_, block), merge_cost * levels * static_cast<double>(size_),
                [&](Extent task, Workspace&) {
                  const Extent end = std::min(size_, (task + 1) * block);
                  Point* from = points_;
                  Point* to = spare_;
                  for (Extent run = Extent{1} << level; run < block;
                       run *= 2, std::swap(from, to)) {
                    for (Extent begin = task * block; begin < end; begin += 2 * run) {
                      merge<ByY>(from + begin, from + std::min(end, begin + run),
                                 from + std::min(end, begin + 2 * run), to + begin);
                    }
                  }
                });
      if (levels % 2 == 1) std::swap(points_, spare_);
      level += levels;
    }
  }

  // With the points sorted by `coordinate`, adds the terms that need only that order. `moment` is
  // the sum of that coordinate.
  void scan(double Point::*coordinate, double PointSums::*moment, const PointSums& all,
            double* sums) const {
    constexpr Extent block = 1024 * stretch;
    CompensatedPointSums settled;
    team_.alone().run(divide_up(size_, block), 0, [&](Extent task, Workspace&) {
      const Extent block_end = std::min(size_, (task + 1) * block);
      for (Extent first = task * block; first < block_end; first += stretch) {
        Point* const end = points_ + std::min(block_end, first + stretch);
        PointSums before = settled.value();
        for (Point* point = points_ + first; point != end; ++point) {
          sums[point->number] = (2 * before.points - all.points) * (point->*coordinate) +
                                all.*moment - 2 * (before.*moment);
          point->both += all.around(*point) / 2 - 2 * before.around(*point);
          before.add(*point);
        }
        settled.add(points_ + first, end);
      }
    });
  }

 private:
  Extent size_;
  const Team& team_;
  HostBlock memory_;
  Point* points_;
  Point* spare_;
};

}  // namespace

DistanceTotals sum_distances(const double* x, const double* y, Extent size,
                             const DistanceSums& sums, const Team& team) {
  Sorter sorter(size, team);
  CompensatedPointSums all;
  for (Extent first = 0; first < size; first += stretch) {
    const Extent end = std::min(size, first + stretch);
    for (Extent at = first; at < end; ++at) sorter.points()[at] = {x[at], y[at], 0, at};
    all.add(sorter.points() + first, sorter.points() + end);
  }
  sorter.sort<false>();
  sorter.scan(&Point::x, &PointSums::x, all.value(), sums.of_x);
  sorter.sort<true>();
  sorter.scan(&Point::y, &PointSums::y, all.value(), sums.of_y);
  CompensatedSum of_x, of_y, of_both, of_rows;
  for (Extent at = 0; at < size; ++at) {
    const Point& point = sorter.points()[at];
    sums.of_both[point.number] = point.both;
    of_both += point.both;
    of_x += sums.of_x[at];
    of_y += sums.of_y[at];
    of_rows += sums.of_x[at] * sums.of_y[at];
  }
  return {of_x.value(), of_y.value(), of_both.value(), of_rows.value()};
}

}  // namespace uvstats

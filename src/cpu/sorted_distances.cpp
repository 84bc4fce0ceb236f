#include "cpu/sorted_distances.h"

#include <utility>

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

template <typename Real>
struct Moments {
  Real points = 0, x = 0, y = 0, xy = 0;

  void add(const Point& point, Real weight = 1) {
    points += weight;
    x += weight * point.x;
    y += weight * point.y;
    xy += weight * point.x * point.y;
  }

  // The sum of dx dy from the point to all that were added.
  Real around(const Point& point) const {
    return (points * point.y - y) * point.x - x * point.y + xy;
  }
};

// Sorted by x and then merged by y, a point of the right run passes those left of it and below.
template <bool ByY>
void merge(const Point* left, const Point* middle, const Point* end, Point* out) {
  Moments<double> passed;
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
  while (left != middle && right != end) {
    // Without a branch, which the processor could not predict.
    const bool is_right = ByY ? right->y < left->y : right->x < left->x;
    take(left + (right - left) * is_right, is_right);
    right += is_right;
    left += !is_right;
  }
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

  // The short runs of a block are merged while it is in the cache.
  template <bool ByY>
  void sort() {
    constexpr int block_levels = 12;
    for (int level = 0; (Extent{1} << level) < size_;) {
      const int levels = level == 0 ? block_levels : 1;
      const Extent block = Extent{1} << (level + levels);
      team_.run(divide_up(size_, block), 300.0 * levels * static_cast<double>(size_),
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

  // With the points sorted by `coordinate`, adds the terms that need only that order.
  void scan(double Point::*coordinate, const Moments<long double>& all, long double total,
            double* sums) const {
    constexpr Extent block = 1 << 16;
    Moments<long double> before;
    long double total_before = 0;
    team_.alone().run(divide_up(size_, block), 0, [&](Extent task, Workspace&) {
      for (Extent at = task * block; at < std::min(size_, (task + 1) * block); ++at) {
        Point& point = points_[at];
        sums[point.number] =
            static_cast<double>((2 * at - size_) * static_cast<long double>(point.*coordinate) +
                                total - 2 * total_before);
        point.both += static_cast<double>(all.around(point) / 2 - 2 * before.around(point));
        before.add(point);
        total_before += point.*coordinate;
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

void sum_distances(const double* x, const double* y, Extent size, const DistanceSums& sums,
                   const Team& team) {
  Sorter sorter(size, team);
  Moments<long double> all;
  for (Extent at = 0; at < size; ++at) {
    sorter.points()[at] = {x[at], y[at], 0, at};
    all.add(sorter.points()[at]);
  }
  sorter.sort<false>();
  sorter.scan(&Point::x, all, all.x, sums.of_x);
  sorter.sort<true>();
  sorter.scan(&Point::y, all, all.y, sums.of_y);
  for (Extent at = 0; at < size; ++at)
    sums.of_both[sorter.points()[at].number] = sorter.points()[at].both;
}

}  // namespace uvstats

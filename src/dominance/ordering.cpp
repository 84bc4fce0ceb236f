// The first digit of the radix sort is shared among threads, and then each bucket is a task's own.
#include "dominance/ordering.h"

#include <utility>

#include "core/cost_unit.h"
#include "dominance/radix_sort.h"

namespace uvstats {
namespace {

// The first digit must be wide, since few values of a double's exponent are in use.
constexpr int first_digit_bits = 16;

// Roughly, for one point: sorting within a bucket, and one pass over all of them.
constexpr double bucket_cost = 10 * cost_per_nanosecond;
constexpr double pass_cost = 2 * cost_per_nanosecond;

// Puts the points into buckets by their first digit, and returns where each bucket ends. A few
// stretches of points are counted and placed side by side.
std::vector<std::uint32_t> fill_buckets(const PointKeys& keys, SortItem* items, const Team& team) {
  constexpr Extent max_stretches = 4;
  const Extent size = keys.layout.size;
  const Extent stretches = std::min(max_stretches, divide_up(size, points_per_task));
  const auto for_each_stretch = [&](const auto& visit) {
    team.run(stretches, pass_cost * static_cast<double>(size), [&](Extent stretch, Workspace&) {
      visit(stretch, size * stretch / stretches, size * (stretch + 1) / stretches);
    });
  };
  std::vector<std::uint64_t> extremes(2 * stretches);
  for_each_stretch([&, keys](Extent stretch, Extent begin, Extent end) {
    double lowest = keys[begin];
    double highest = lowest;
    for (Extent point = begin; point < end; ++point) {
      lowest = std::min(lowest, keys[point]);
      highest = std::max(highest, keys[point]);
    }
    extremes[2 * stretch] = code_of(lowest);
    extremes[2 * stretch + 1] = code_of(highest);
  });
  const auto [lowest, highest] = std::minmax_element(extremes.begin(), extremes.end());
  const Digit digit(*lowest, *highest, size, first_digit_bits);
  std::vector<std::vector<std::uint32_t>> places(stretches,
                                                 std::vector<std::uint32_t>(digit.buckets(), 0));
  for_each_stretch([&, keys, digit](Extent stretch, Extent begin, Extent end) {
    std::uint32_t* const counts = places[stretch].data();
    for (Extent point = begin; point < end; ++point) ++counts[digit(code_of(keys[point]))];
  });
  std::uint32_t next = 0;
  for (Extent bucket = 0; bucket < digit.buckets(); ++bucket) {
    for (auto& own : places) own[bucket] = std::exchange(next, next + own[bucket]);
  }
  for_each_stretch([&, keys, digit](Extent stretch, Extent begin, Extent end) {
    std::uint32_t* const own = places[stretch].data();
    for (Extent point = begin; point < end; ++point) {
      const std::uint64_t code = code_of(keys[point]);
      items[own[digit(code)]++] = {code, static_cast<std::uint64_t>(point)};
    }
  });
  return std::move(places.back());
}

}  // namespace

Ordering::Ordering(const PointKeys& keys, const Team& team, HostPool& pool)
    : size_(keys.layout.size), memory_(pool, size_ * (sizeof(double) + sizeof(std::uint32_t))) {
  // It has the size of an array of points, which will take its place.
  const Lease scratch(pool, size_ * point_bytes);
  SortItem* const items = scratch.as<SortItem>();
  const std::vector<std::uint32_t> ends = fill_buckets(keys, items, team);

  std::vector<Extent> first_buckets{0};
  for (Extent bucket = 0, done = 0; bucket < count(ends); ++bucket) {
    if (ends[bucket] - done < points_per_task && bucket + 1 < count(ends)) continue;
    first_buckets.push_back(bucket + 1);
    done = ends[bucket];
  }
  auto* const sorted_keys = memory_.as<double>();
  auto* const sorted_points = reinterpret_cast<std::uint32_t*>(sorted_keys + size_);
  std::atomic<bool> has_ties = false;
  const auto sort_buckets = [&](Extent task, Workspace&) {
    bool is_tied = false;
    const Extent first = first_buckets[task] == 0 ? 0 : ends[first_buckets[task] - 1];
    Extent begin = first;
    for (Extent bucket = first_buckets[task]; bucket < first_buckets[task + 1]; ++bucket) {
      const Extent end = ends[bucket];
      if (end == begin) continue;
      // The task's buckets take turns in one part of the spare half, which stays in the cache.
      sort_items(items + begin, items + size_ + first, end - begin);
      for (Extent at = begin; at < end; ++at) {
        sorted_keys[at] = key_of(items[at].code);
        sorted_points[at] = static_cast<std::uint32_t>(items[at].point);
        is_tied |= at > begin && items[at].code == items[at - 1].code;
      }
      begin = end;
    }
    if (is_tied) has_ties = true;
  };
  team.run(count(first_buckets) - 1, bucket_cost * static_cast<double>(size_), sort_buckets);
  has_ties_ = has_ties;
}

const Ordering& Orderings::of(std::array<int, 2> numbers, const PointKeys& keys, const Team& team,
                              HostPool& pool) {
  const PointLayout& layout = keys.layout;
  const int first = layout.first_row == 0 ? 0 : 1;
  const std::lock_guard<std::mutex> lock(mutex_);
  const std::tuple key{numbers[first], layout.first_row + layout.first_source, numbers[1 - first],
                       layout.size};
  return known_.try_emplace(key, keys, team, pool).first->second;
}

}  // namespace uvstats

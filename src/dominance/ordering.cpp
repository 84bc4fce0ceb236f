// A radix sort from the highest digit down. Each digit covers just the range that the keys of its
// bucket have, so two passes mostly leave buckets that an insertion sort finishes.
#include "dominance/ordering.h"

#include <cstring>
#include <numeric>

#include "core/cost_unit.h"

namespace uvstats {
namespace {

struct Item {
  // Whole numbers in the order of the keys.
  std::uint64_t code;
  std::uint64_t point;
};

constexpr std::uint64_t sign_bit = std::uint64_t{1} << 63U;

// Buckets up to this size are left to the insertion sort.
constexpr Extent max_inserted = 24;

// The first digit must be wide, since few values of a double's exponent are in use. Later digits
// have counters that stay in the first-level cache.
constexpr int first_digit_bits = 16;
constexpr int later_digit_bits = 13;

// Roughly, for one point: sorting within a bucket, and one pass over all of them.
constexpr double bucket_cost = 10 * cost_per_nanosecond;
constexpr double pass_cost = 2 * cost_per_nanosecond;

std::uint64_t code_of(double key) {
  // Adding zero turns minus zero into zero, with which it is tied.
  key += 0.0;
  std::uint64_t bits = 0;
  std::memcpy(&bits, &key, sizeof bits);
  return bits ^ ((0 - (bits >> 63U)) | sign_bit);
}

double key_of(std::uint64_t code) {
  const std::uint64_t bits = code ^ (((code >> 63U) - 1) | sign_bit);
  double key = 0;
  std::memcpy(&key, &bits, sizeof key);
  return key;
}

int bits_of(std::uint64_t number) { return number == 0 ? 0 : 64 - __builtin_clzll(number); }

// Cuts the range of some codes into buckets of one width.
class Digit {
 public:
  Digit(std::uint64_t lowest, std::uint64_t highest, Extent size, int max_bits)
      : lowest_(lowest),
        shift_(std::max(0, bits_of(highest - lowest) - std::min(max_bits, bits_of(size)))),
        buckets_(static_cast<Extent>((highest - lowest) >> shift_) + 1) {}

  Extent buckets() const { return buckets_; }
  Extent operator()(std::uint64_t code) const {
    return static_cast<Extent>((code - lowest_) >> shift_);
  }

 private:
  std::uint64_t lowest_;
  int shift_;
  Extent buckets_;
};

// An insertion sort. `from` and `to` may be the same.
void insert_all(const Item* from, Item* to, Extent size) {
  for (Extent next = 0; next < size; ++next) {
    const Item item = from[next];
    Extent at = next;
    for (; at > 0 && to[at - 1].code > item.code; --at) to[at] = to[at - 1];
    to[at] = item;
  }
}

void sort_items(Item* items, Item* spare, Extent size) {
  if (size <= max_inserted) return insert_all(items, items, size);
  std::uint64_t lowest = items[0].code;
  std::uint64_t highest = lowest;
  for (Extent at = 1; at < size; ++at) {
    lowest = std::min(lowest, items[at].code);
    highest = std::max(highest, items[at].code);
  }
  if (lowest == highest) return;
  const Digit digit(lowest, highest, size, later_digit_bits);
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

// Puts the points into buckets by their first digit, and returns where each bucket ends. A few
// stretches of points are counted and placed side by side.
std::vector<std::uint32_t> fill_buckets(const PointKeys& keys, Item* items, const Team& team) {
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
  Item* const items = scratch.as<Item>();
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

#include "dominance/splitter.h"

namespace uvstats {
namespace {

// A part of up to this many points is summed pair by pair.
constexpr Extent max_paired = 12;

// A part of this many points and its spare stay in the second-level cache, and are one task.
constexpr Extent max_task_points = 1 << 12;

// The pivot is the median of up to this many keys. More balance the halves better, and take longer.
constexpr int max_sampled = 63;

// A key such that some of the part's keys are below it and some are not. None if all are tied.
std::optional<double> find_pivot(const Part& part) {
  const int sampled = static_cast<int>(std::clamp<Extent>(part.size / 128 * 2 + 3, 3, max_sampled));
  std::array<double, max_sampled> keys;
  // One key from each stretch of the part, at a place that no pattern in the data will follow.
  const Extent stretch = part.size / sampled;
  std::uint64_t random = mix(part.size, part.points->position);
  for (int at = 0; at < sampled; ++at) {
    random = random * 6364136223846793005U + 1;
    keys[at] =
        part.points[at * stretch + static_cast<Extent>((random >> 32U) * stretch >> 32U)].key;
  }
  const auto end = keys.begin() + sampled;
  std::sort(keys.begin(), end);
  const double median = keys[sampled / 2];
  // The keys that are tied with the median join the smaller side.
  const auto [first_tied, first_above] = std::equal_range(keys.begin(), end, median);
  if (end - first_above > first_tied - keys.begin()) return *first_above;
  if (first_tied != keys.begin()) return median;

  std::optional<double> next_above;
  for (Extent at = 0; at < part.size; ++at) {
    const double key = part.points[at].key;
    if (key < median) return median;
    if (key > median) next_above = std::min(key, next_above.value_or(key));
  }
  return next_above;
}

}  // namespace

void Splitter::sum(Extent size, double cost, const Team& team) const {
  sum_part(0, {splits_[0].points, splits_[0].spare, size}, &team, cost / static_cast<double>(size));
}

void Splitter::sum_part(int level, const Part& part, const Team* team, double point_cost) const {
  if (team == nullptr) return finish(level, part);
  // Each further dimension makes a task some ten times as long, and so its parts are smaller.
  const Extent task_points =
      std::max(max_paired, max_task_points >> std::min(2 * (count(splits_) - 1 - level), 16));
  // The halvings of large parts and the tasks of small ones count as half of the cost each.
  const double cost = point_cost * static_cast<double>(part.size) / 2;
  const double levels = std::log2(2.0 + static_cast<double>(part.size) / task_points);
  std::vector<Part> large, small;
  (part.size > task_points ? large : small).push_back(part);
  while (!large.empty()) {
    std::vector<std::optional<Halves>> halves(large.size());
    if (is_last(level)) {
      team->run(count(large), cost / levels,
                [&](Extent at, Workspace&) { halves[at] = halve(level, large[at], nullptr, 0); });
    } else {
      for (int at = 0; at < count(large); ++at)
        halves[at] = halve(level, large[at], team, point_cost / 2 / levels);
    }
    large.clear();
    for (const std::optional<Halves>& pair : halves) {
      for (const Part& half : pair.value_or(Halves{})) {
        if (half.size > 0) (half.size > task_points ? large : small).push_back(half);
      }
    }
  }
  team->run(count(small), cost, [&](Extent at, Workspace&) { finish(level, small[at]); });
}

// Only the smaller half is a call of its own, so that poor pivots cannot overflow the stack.
void Splitter::finish(int level, Part part) const {
  while (const std::optional<Halves> halves = halve(level, part, nullptr, 0)) {
    const int smaller = (*halves)[1].size < (*halves)[0].size ? 1 : 0;
    finish(level, (*halves)[smaller]);
    part = (*halves)[1 - smaller];
  }
}

std::optional<Splitter::Halves> Splitter::halve(int level, const Part& part, const Team* team,
                                                double point_cost) const {
  const Comparison& comparison = splits_[level].comparison;
  if (part.size <= max_paired) {
    add_pairs(level, part);
  } else if (const std::optional<double> pivot = find_pivot(part)) {
    if (!is_last(level)) add_across(level, part, *pivot, team, point_cost);
    const Extent below =
        is_last(level) ? scan_.add_across(part, comparison, *pivot) : divide(part, *pivot);
    return Halves{
        Part{part.spare, part.points, below, part.first},
        Part{part.spare + below, part.points + below, part.size - below, part.first + below}};
  } else if (!comparison.is_zero_at_ties()) {
    const double value = comparison.values[Comparison::tied];
    if (is_last(level)) {
      scan_.add_all(part, value);
    } else {
      add_inner(
          level, part, [](const Point& point) { return point.weight; },
          [&](const Point&) { return value; }, team, point_cost);
    }
  }
  write_sums(part, level == 0 ? scale_ : 1, splits_[level].sums);
  return std::nullopt;
}

void Splitter::add_across(int level, const Part& part, double pivot, const Team* team,
                          double point_cost) const {
  const Comparison& comparison = splits_[level].comparison;
  for (const bool are_rows_below : {true, false}) {
    const double value = comparison.values[are_rows_below ? Comparison::below : Comparison::above];
    const auto is_row = [&](const Point& point) { return (point.key < pivot) == are_rows_below; };
    // A gap is the row's gap to the pivot plus the source's, which makes two sums.
    for (int side = 0; value != 0 && side < 1 + comparison.times_gap; ++side) {
      const auto gap = [&](const Point& point, int own_side) {
        return comparison.times_gap && side == own_side ? std::abs(point.key - pivot) : 1;
      };
      add_inner(
          level, part,
          [&](const Point& point) { return is_row(point) ? 0 : point.weight * gap(point, 0); },
          [&](const Point& point) { return is_row(point) ? value * gap(point, 1) : 0; }, team,
          point_cost / 2);
    }
  }
}

template <typename Weight, typename Share>
void Splitter::add_inner(int level, const Part& part, const Weight& weight_of,
                         const Share& share_of, const Team* team, double point_cost) const {
  const Split& inner = splits_[level + 1];
  const Extent first = part.first;
  for (Extent at = 0; at < part.size; ++at) {
    const Point& point = part.points[at];
    inner.points[first + at] = {inner.keys[point.position],
                                point.scan_key,
                                weight_of(point),
                                0,
                                point.position,
                                static_cast<std::uint32_t>(first + at)};
  }
  sum_part(level + 1, {inner.points + first, inner.spare + first, part.size, first}, team,
           point_cost);
  for (Extent at = 0; at < part.size; ++at) {
    const double share = share_of(part.points[at]);
    if (share != 0) part.points[at].sum += share * inner.sums[first + at];
  }
}

void Splitter::add_pairs(int level, const Part& part) const {
  if (is_last(level)) return scan_.add_pairs(part, splits_[level].comparison);
  for (Point* row = part.points; row != part.points + part.size; ++row) {
    for (const Point* source = part.points; source != part.points + part.size; ++source) {
      if (source == row || source->weight == 0) continue;
      double entry = splits_[level].comparison.entry(row->key, source->key);
      for (int inner = level + 1; inner < count(splits_) && entry != 0; ++inner) {
        const Split& split = splits_[inner];
        entry *= split.comparison.entry(split.keys[row->position], split.keys[source->position]);
      }
      row->sum += entry * scan_.entry(*row, *source) * source->weight;
    }
  }
}

}  // namespace uvstats

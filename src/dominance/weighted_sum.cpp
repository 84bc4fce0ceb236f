#include "dominance/weighted_sum.h"

#include "dominance/counting.h"
#include "dominance/splitter.h"

namespace uvstats {
namespace {

// How many different keys a sample of the points has.
int sampled_variety(const PointKeys& keys) {
  constexpr Extent sampled = 256;
  const Extent size = keys.layout.size;
  std::vector<double> found;
  for (Extent point = 0; point < size; point += divide_up(size, sampled))
    found.push_back(keys[point]);
  std::sort(found.begin(), found.end());
  return static_cast<int>(std::unique(found.begin(), found.end()) - found.begin());
}

// The keys with the lower number come first, so that a sum and its transpose have one ordering.
PointLayout layout_of(const DominanceShape& shape, const Comparison& scanned) {
  PointLayout layout{shape.points(), 0, shape.rows, 0, shape.depth};
  if (shape.shares_points()) return layout;
  if (scanned.keys[0] <= scanned.keys[1]) {
    layout.first_source = shape.rows;
  } else {
    layout.first_row = shape.depth;
  }
  return layout;
}

}  // namespace

WeightedSum::WeightedSum(const Dominance& dominance, const Team& team, Orderings& orderings,
                         HostPool& pool)
    : shape_(dominance.shape), orderings_(orderings), pool_(pool) {
  // Halving ends early among few different keys, and costs little where it only groups. So the
  // other dimensions come later, and the one with the most different keys is scanned.
  std::vector<std::tuple<bool, int, bool, int>> ranks;
  for (int at = 0; at < count(shape_.dimensions); ++at) {
    const Comparison& comparison = shape_.dimensions[at].comparison;
    const PointKeys keys{layout_of(shape_, comparison), dominance.keys[at][0],
                         dominance.keys[at][1]};
    ranks.emplace_back(!comparison.only_groups(),
                       shape_.dimensions.size() > 1 ? sampled_variety(keys) : 0,
                       comparison.times_gap, at);
  }
  std::sort(ranks.begin(), ranks.end());
  layout_ = layout_of(shape_, shape_.dimensions[std::get<3>(ranks.back())].comparison);
  for (const auto& [is_ordered, variety, times_gap, at] : ranks) {
    axes_.push_back({shape_.dimensions[at].comparison,
                     {layout_, dominance.keys[at][0], dominance.keys[at][1]}});
  }
  ordering_ = &orderings.of(axes_.back().comparison.keys, axes_.back().keys, team, pool);
}

double WeightedSum::diagonal_entry(Extent row) const {
  double entry = 1;
  for (const Axis& axis : axes_)
    entry *= axis.comparison.entry(axis.keys.of_rows[row], axis.keys.of_sources[row]);
  return entry;
}

// Each row's sum starts at its diagonal term times `diagonal_share`.
void WeightedSum::gather(const double* weights, const PointKeys* keys, double diagonal_share,
                         Point* points, const Team& team) const {
  const std::uint32_t* const order = ordering_->points();
  const double* const scan_keys = ordering_->keys();
  in_stretches(layout_.size, team, [&, layout = layout_](Extent begin, Extent end) {
    const auto weight_at = [&](Extent place) { return weights == nullptr ? 1 : weights[place]; };
    for (Extent position = begin; position < end; ++position) {
      const Extent point = order[position];
      const Extent row = point - layout.first_row;
      const bool is_row = layout.is_row(point);
      const bool is_source = layout.is_source(point);
      const double weight = weight_at(is_source ? point - layout.first_source : 0);
      const bool has_diagonal = diagonal_share != 0 && is_row && row < layout.sources;
      points[position] = {keys == nullptr ? 0 : (*keys)[point],
                          scan_keys[position],
                          is_source ? weight : 0,
                          has_diagonal ? diagonal_share * diagonal_entry(row) * weight_at(row) : 0,
                          static_cast<std::uint32_t>(position),
                          is_row ? static_cast<std::uint32_t>(row) : no_slot};
    }
  });
}

void WeightedSum::count_points(double scale, double* sums, const Team& team) const {
  const bool subtracts = shape_.shares_points() ? shape_.skips_diagonal && diagonal_entry(0) != 0
                                                : shape_.must_remove_diagonal();
  const double first_scale = subtracts ? 1 : scale;
  const CountedDimension scanned{axes_.back().comparison, *ordering_};
  if (axes_.size() == 1) {
    count_in_one(layout_, scanned, first_scale, sums, team, pool_);
  } else {
    const auto& [comparison, keys] = axes_[0];
    const CountedDimension ranked{comparison, orderings_.of(comparison.keys, keys, team, pool_)};
    count_in_two(layout_, scanned, ranked, first_scale, sums, team, pool_);
  }
  if (!subtracts) return;
  in_stretches(layout_.rows, team, [&](Extent begin, Extent end) {
    for (Extent row = begin; row < end; ++row)
      sums[row] = scale * (sums[row] - (row < layout_.sources ? diagonal_entry(row) : 0));
  });
}

void WeightedSum::run(const double* weights, double scale, double* sums, double cost,
                      const Team& team) const {
  const bool is_count = weights == nullptr && shape_.counts_exactly();
  if (is_count && axes_.size() <= 2) return count_points(scale, sums, team);
  std::vector<Axis> split_axes(axes_.begin(), axes_.end() - 1);
  // A point never meets itself, so a diagonal that counts is added apart.
  double diagonal_share = shape_.shares_points() && !shape_.skips_diagonal ? 1 : 0;
  if (shape_.must_remove_diagonal()) {
    // Subtracting a heavy weight would leave its rounding, so other weights are kept from meeting.
    if (is_count) {
      diagonal_share = -1;
    } else {
      split_axes.push_back({{{1, 0, 1}}, {layout_}});
    }
  }

  const Extent size = layout_.size;
  std::vector<Lease> leases;
  const auto lease = [&](auto entry) {
    return leases.emplace_back(pool_, size * sizeof entry).template as<decltype(entry)>();
  };
  Point* const points = lease(Point{});
  gather(weights, split_axes.empty() ? nullptr : &split_axes[0].keys, diagonal_share, points, team);
  const Scan scan(axes_.back().comparison, ordering_->has_ties());
  if (split_axes.empty()) {
    scan.add_all({points, nullptr, size}, 1);
    return in_stretches(size, team, [&](Extent begin, Extent end) {
      write_sums({points + begin, nullptr, end - begin}, scale, sums);
    });
  }

  std::vector<Split> splits{{split_axes[0].comparison, points, lease(Point{}), nullptr, sums}};
  for (int level = 1; level < count(split_axes); ++level) {
    double* const keys = lease(0.0);
    in_stretches(size, team, [&](Extent begin, Extent end) {
      for (Extent at = begin; at < end; ++at)
        keys[at] = split_axes[level].keys[ordering_->points()[at]];
    });
    splits.push_back(
        {split_axes[level].comparison, lease(Point{}), lease(Point{}), keys, lease(0.0)});
  }
  Splitter(scan, std::move(splits), scale).sum(size, cost, team);
}

}  // namespace uvstats

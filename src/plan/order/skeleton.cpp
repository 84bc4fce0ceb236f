#include "plan/order/skeleton.h"

#include <limits>

#include "plan/cost.h"

namespace uvstats {
namespace {

// A label with two neighbours or more is summed by a matrix product, and any other by a sweep.
double elimination_cost(double entries, double extent, int neighbours) {
  return entries * (write_cost + extent * (neighbours < 2 ? 2 * read_cost : 2));
}

// The labels of a skeleton as bits, the summed ones first.
struct BitGraph {
  std::vector<std::uint64_t> neighbours;
  std::vector<double> extents;

  // The cost of summing the label after those in `gone`. Its neighbours are then the labels that it
  // reaches through those, in whatever order they were summed.
  double cost_after(std::uint64_t gone, int label) const {
    std::uint64_t reached = std::uint64_t{1} << label;
    for (std::uint64_t open = reached; open != 0;) {
      const std::uint64_t found = neighbours[__builtin_ctzll(open)] & ~reached;
      reached |= found;
      open = (open & (open - 1)) | (found & gone);
    }
    std::uint64_t kept = reached & ~gone & ~(std::uint64_t{1} << label);
    const int degree = __builtin_popcountll(kept);
    double entries = 1;
    for (; kept != 0; kept &= kept - 1) entries *= extents[__builtin_ctzll(kept)];
    return elimination_cost(entries, extents[label], degree);
  }
};

}  // namespace

Skeleton::Skeleton(const Network& network)
    : neighbours_(network.ranges.size()), summed_(network.summed) {
  for (const Range& range : network.ranges) extents_.push_back(static_cast<double>(range.extent));
  for (const View& factor : network.factors) {
    for (const Label label : factor.labels) {
      for (const Label other : factor.labels) {
        if (other == label || network.ranges[label].pinned() || network.ranges[other].pinned()) {
          continue;
        }
        add_once(neighbours_[label], other);
      }
    }
  }
}

double Skeleton::greedy_cost() const {
  std::vector<Labels> neighbours = neighbours_;
  const auto cost_of = [&](Label label) {
    double entries = 1;
    for (const Label other : neighbours[label]) entries *= extents_[other];
    return elimination_cost(entries, extents_[label], count(neighbours[label]));
  };
  double total = 0;
  for (Labels left = summed_; !left.empty();) {
    const auto next = std::min_element(left.begin(), left.end(),
                                       [&](Label a, Label b) { return cost_of(a) < cost_of(b); });
    total += cost_of(*next);
    for (const Label label : neighbours[*next]) {
      neighbours[label].erase(neighbours[label].find(*next), 1);
      for (const Label other : neighbours[*next]) {
        if (other != label) add_once(neighbours[label], other);
      }
    }
    left.erase(next);
  }
  return total;
}

bool Skeleton::allows_exact_search() const {
  const auto connected = std::count_if(neighbours_.begin(), neighbours_.end(),
                                       [](const Labels& labels) { return !labels.empty(); });
  // Each label needs a bit of one word.
  return count(summed_) <= max_exact_labels && connected + count(summed_) <= 64;
}

std::vector<double> Skeleton::exact_costs() const {
  Labels order = summed_;
  for (const Labels& labels : neighbours_) {
    for (const Label label : labels) add_once(order, label);
  }
  BitGraph graph;
  for (const Label label : order) {
    std::uint64_t bits = 0;
    for (const Label other : neighbours_[label]) bits |= std::uint64_t{1} << order.find(other);
    graph.neighbours.push_back(bits);
    graph.extents.push_back(extents_[label]);
  }

  const std::uint64_t all = (std::uint64_t{1} << summed_.size()) - 1;
  std::vector<double> cost_to_go(all + 1, std::numeric_limits<double>::infinity());
  cost_to_go[all] = 0;
  const auto cost_through = [&](std::uint64_t gone, int label) {
    return graph.cost_after(gone, label) + cost_to_go[gone | (std::uint64_t{1} << label)];
  };
  for (std::uint64_t gone = all; gone-- > 1;) {
    for (std::uint64_t left = all & ~gone; left != 0; left &= left - 1) {
      cost_to_go[gone] = std::min(cost_to_go[gone], cost_through(gone, __builtin_ctzll(left)));
    }
  }
  std::vector<double> costs(summed_.size());
  for (int label = 0; label < count(summed_); ++label) costs[label] = cost_through(0, label);
  return costs;
}

}  // namespace uvstats

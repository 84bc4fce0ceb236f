#include "dominance/counting.h"

#include <cstring>
#include <numeric>

namespace uvstats {
namespace {

// Each thread that counts has a tree of its own, so more would take more memory than halving does.
constexpr int max_counting_threads = 4;

// Roughly: taking one point into the tree, and reading its count.
constexpr double count_cost = 12 * cost_per_nanosecond;

using Count = std::int32_t;

// For every rank, the sum over the sources so far of a comparison's entry.
class RankTree {
 public:
  RankTree(const Comparison& comparison, Extent ranks, HostPool& pool)
      : memory_(pool, nodes_for(ranks) * sizeof(Node)) {
    Node* next = memory_.as<Node>();
    std::fill_n(next, nodes_for(ranks), Node{});
    for (Extent nodes = ranks; levels_ == 0 || nodes > 1; next += nodes) {
      nodes = divide_up(nodes, width);
      first_[levels_++] = next;
    }
    for (int source = 0; source < width; ++source) {
      for (int row = 0; row < width; ++row) {
        const auto entry = static_cast<Count>(comparison.entry(row, source));
        leaf_steps_[source].quarters[row / 4][row % 4] = entry;
        // Ranks with one digit here are told apart further down.
        inner_steps_[source].quarters[row / 4][row % 4] = row == source ? 0 : entry;
      }
    }
  }

  void add(std::uint32_t rank) {
    add_to(first_[0][rank / width], leaf_steps_[rank % width]);
    for (int level = 1; level < levels_; ++level) {
      rank /= width;
      add_to(first_[level][rank / width], inner_steps_[rank % width]);
    }
  }

  Count at(std::uint32_t rank) const {
    Count sum = 0;
    for (int level = 0; level < levels_; ++level, rank /= width) {
      Count own = 0;
      std::memcpy(&own, reinterpret_cast<const char*>(first_[level]) + rank * sizeof own,
                  sizeof own);
      sum += own;
    }
    return sum;
  }

  void prefetch(std::uint32_t rank) const { __builtin_prefetch(first_[0] + rank / width); }

 private:
  // A node fills a cache line, and eight levels serve any rank.
  static constexpr int width = 16;
  using Quarter = Count __attribute__((vector_size(16)));
  struct Node {
    Quarter quarters[width / 4];
  };

  static Extent nodes_for(Extent ranks) { return ranks / (width - 1) + 9; }

  static void add_to(Node& node, const Node& step) {
#pragma GCC unroll 4
    for (int at = 0; at < width / 4; ++at) node.quarters[at] += step.quarters[at];
  }

  Lease memory_;
  int levels_ = 0;
  std::array<Node*, 8> first_{};
  // What a source with each digit adds to its node.
  std::array<Node, width> leaf_steps_{};
  std::array<Node, width> inner_steps_{};
};

class Counter {
 public:
  Counter(const PointLayout& layout, const CountedDimension& scanned,
          const CountedDimension& ranked, const Team& team, HostPool& pool)
      : layout_(layout),
        scanned_(scanned),
        ranked_(ranked.comparison),
        pool_(pool),
        ranks_(pool, layout.size * sizeof(std::uint32_t)) {
    if (ranked.ordering == nullptr) {
      std::fill_n(ranks_.as<std::uint32_t>(), layout.size, 0);
    } else {
      find_ranks(*ranked.ordering, team);
    }
  }

  // Counts for the rows at these positions, which must not lie within a run of tied keys.
  void count(Extent begin, Extent end, double scale, double* sums) const {
    const auto [below, tied, above] = scanned_.comparison.values;
    const Lease memory = known_counts(begin, above - below, below);
    const Count* const known = memory.as<Count>();
    RankTree tree(ranked_, distinct_, pool_);
    const PointLayout layout = layout_;
    const std::uint32_t* const ranks = ranks_.as<std::uint32_t>();
    const std::uint32_t* const points = scanned_.ordering->points();
    const double* const keys = scanned_.ordering->keys();
    // A row's count is that of known_counts(), plus multiples of what the tree holds before and
    // after the sources that are tied with it.
    const auto before = static_cast<Extent>(above - tied);
    const auto after = static_cast<Extent>(tied - below);
    for (Extent first = begin, last = begin; first < end; first = last) {
      // The processor cannot foresee these places, so it is told of those of a later point.
      const Extent later = std::min(first + 16, end - 1);
      tree.prefetch(ranks[later]);
      __builtin_prefetch(known + ranks[later]);
      while (++last < end && keys[last] == keys[first]) {
      }
      if (last == first + 1) {
        const std::uint32_t rank = ranks[first];
        const bool is_source = layout.is_source(points[first]);
        if (layout.is_row(points[first])) {
          const Extent own =
              is_source ? after * static_cast<Extent>(ranked_.values[Comparison::tied]) : 0;
          sums[points[first] - layout.first_row] =
              scale * static_cast<double>(known[rank] + (before + after) * tree.at(rank) + own);
        }
        if (is_source) tree.add(rank);
        continue;
      }
      const auto for_rows = [&](const auto& visit) {
        for (Extent at = first; at < last; ++at) {
          if (layout.is_row(points[at])) visit(sums[points[at] - layout.first_row], ranks[at]);
        }
      };
      for_rows([&](double& sum, std::uint32_t rank) {
        sum = static_cast<double>(known[rank] + before * tree.at(rank));
      });
      for (Extent at = first; at < last; ++at) {
        if (layout.is_source(points[at])) tree.add(ranks[at]);
      }
      for_rows([&](double& sum, std::uint32_t rank) {
        sum = scale * (sum + static_cast<double>(after * tree.at(rank)));
      });
    }
  }

 private:
  // Tied keys share a rank, and no rank is left out.
  void find_ranks(const Ordering& ordering, const Team& team) {
    const Extent size = layout_.size;
    const double* const keys = ordering.keys();
    std::vector<std::uint32_t> firsts(divide_up(size, points_per_task) + 1, 0);
    in_stretches(size, team, [&](Extent begin, Extent end) {
      std::uint32_t rises = 0;
      for (Extent at = std::max<Extent>(begin, 1); at < end; ++at)
        rises += keys[at] != keys[at - 1];
      firsts[begin / points_per_task + 1] = rises;
    });
    std::partial_sum(firsts.begin(), firsts.end(), firsts.begin());
    distinct_ = firsts.back() + 1;
    const Lease memory(pool_, size * sizeof(std::uint32_t));
    auto* const by_point = memory.as<std::uint32_t>();
    in_stretches(size, team, [&, points = ordering.points()](Extent begin, Extent end) {
      std::uint32_t rank = firsts[begin / points_per_task];
      for (Extent at = begin; at < end; ++at) {
        rank += at > 0 && keys[at] != keys[at - 1];
        by_point[points[at]] = rank;
      }
    });
    in_stretches(size, team,
                 [&, points = scanned_.ordering->points(), ranks = ranks_.as<std::uint32_t>()](
                     Extent begin, Extent end) {
                   for (Extent at = begin; at < end; ++at) ranks[at] = by_point[points[at]];
                 });
  }

  // For every rank, the sum over all sources of the ranked comparison's entry times `of_all`, plus
  // that over the sources before the position `begin` times `of_earlier`.
  Lease known_counts(Extent begin, double of_earlier, double of_all) const {
    Lease memory(pool_, distinct_ * sizeof(Count));
    auto* const counts = memory.as<Count>();
    std::fill_n(counts, distinct_, 0);
    const PointLayout layout = layout_;
    const std::uint32_t* const ranks = ranks_.as<std::uint32_t>();
    const std::uint32_t* const points = scanned_.ordering->points();
    Extent total = 0;
    const auto tally = [&](Extent first, Extent last, Count weight) {
      for (Extent at = first; weight != 0 && at < last; ++at) {
        const Count own = weight * layout.is_source(points[at]);
        counts[ranks[at]] += own;
        total += own;
      }
    };
    tally(0, begin, static_cast<Count>(of_earlier + of_all));
    tally(begin, layout.size, static_cast<Count>(of_all));
    const auto below = static_cast<Extent>(ranked_.values[Comparison::below]);
    const auto tied = static_cast<Extent>(ranked_.values[Comparison::tied]);
    const auto above = static_cast<Extent>(ranked_.values[Comparison::above]);
    for (Extent rank = 0, lower = 0; rank < distinct_; ++rank) {
      const Extent own = counts[rank];
      counts[rank] = static_cast<Count>(above * lower + tied * own + below * (total - lower - own));
      lower += own;
    }
    return memory;
  }

  PointLayout layout_;
  CountedDimension scanned_;
  Comparison ranked_;
  HostPool& pool_;
  // By position in the scanned dimension.
  Lease ranks_;
  Extent distinct_ = 1;
};

}  // namespace

bool counts_exactly(const DominanceShape& shape) {
  double largest = 1;
  for (const Dimension& dimension : shape.dimensions) {
    double own = 1;
    for (const double value : dimension.comparison.values) {
      if (value != std::trunc(value) || dimension.comparison.times_gap) return false;
      own = std::max(own, std::abs(value));
    }
    largest *= own;
  }
  return largest * static_cast<double>(shape.depth) < 0x1p31;
}

void count_dominance(const PointLayout& layout, const CountedDimension& scanned,
                     const CountedDimension& ranked, double scale, double* sums, const Team& team,
                     HostPool& pool) {
  const Counter counter(layout, scanned, ranked, team, pool);
  const Extent size = layout.size;
  const Extent parts =
      std::min<Extent>({team.threads(), max_counting_threads, divide_up(size, points_per_task)});
  const double* const keys = scanned.ordering->keys();
  const auto start_of = [&](Extent part) {
    return part == parts ? size
                         : std::lower_bound(keys, keys + size, keys[size * part / parts]) - keys;
  };
  team.run(parts, count_cost * static_cast<double>(size), [&](Extent part, Workspace&) {
    counter.count(start_of(part), start_of(part + 1), scale, sums);
  });
}

}  // namespace uvstats

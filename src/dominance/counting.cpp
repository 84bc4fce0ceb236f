#include "dominance/counting.h"

#include <cstring>
#include <numeric>

namespace uvstats {
namespace {

// Roughly: taking one point into the tree, and reading its count.
constexpr double count_cost = 12 * cost_per_nanosecond;

using Count = std::int32_t;

// Writes the counts of those points that are rows. It uses up the counts.
void write_counts(PointLayout layout, const std::uint32_t* points, Count* counts, Extent size,
                  double scale, double* sums) {
  // The other points are squeezed out first, without a branch that could not be predicted.
  constexpr int batch = 256;
  std::array<std::uint32_t, batch> rows;
  for (Extent first = 0; first < size; first += batch) {
    int found = 0;
    for (Extent at = first; at < std::min(size, first + batch); ++at) {
      rows[found] = static_cast<std::uint32_t>(points[at] - layout.first_row);
      counts[first + found] = counts[at];
      found += layout.is_row(points[at]);
    }
    for (int at = 0; at < found; ++at) sums[rows[at]] = scale * counts[first + at];
  }
}

// Calls `visit` side by side with the ends of a few stretches of positions, one for each thread. No
// run of tied keys is cut.
template <typename Visit>
void in_parts(const Ordering& ordering, Extent size, const Team& team, const Visit& visit) {
  const Extent parts =
      std::min<Extent>({team.threads(), max_counting_threads, divide_up(size, points_per_task)});
  const double* const keys = ordering.keys();
  const auto start_of = [&](Extent part) {
    return part == parts ? size
                         : std::lower_bound(keys, keys + size, keys[size * part / parts]) - keys;
  };
  team.run(parts, count_cost * static_cast<double>(size),
           [&](Extent part, Workspace&) { visit(start_of(part), start_of(part + 1)); });
}

// For every rank, the sum over the sources so far of a comparison's entry. Each level has a count
// for each value of one more digit of the rank.
class RankTree {
 public:
  // A node fills a cache line.
  static constexpr int width = 16;

  static Extent bytes(Extent ranks) { return (ranks / (width - 1) + 8 + 4 * width) * sizeof(Node); }

  RankTree(const Comparison& comparison, Extent ranks, void* memory)
      : steps_(static_cast<Node*>(memory)),
        leaves_(steps_ + 4 * width),
        leaf_count_(divide_up(ranks, width)) {
    std::memset(memory, 0, bytes(ranks));
    for (int source = 0; source < width; ++source) {
      for (int row = 0; row < width; ++row) {
        const auto entry = static_cast<Count>(comparison.entry(row, source));
        steps_[source].quarters[row / 4][row % 4] = entry;
        // Ranks that share this digit are told apart further down.
        steps_[width + source].quarters[row / 4][row % 4] = row == source ? 0 : entry;
      }
    }
  }

  // Returns the rank's sum, if it is wanted, and then adds the point if it is a source.
  template <bool Reads, bool Adds>
  Count visit(std::uint32_t rank, bool is_source) const {
    Count sum = 0;
    // A point that is no source adds zeros, which saves a branch that could not be predicted.
    const Node* const own_steps = steps_ + 2 * width * !is_source;
    const Node* steps = own_steps;
    Node* level = leaves_;
    for (std::uint32_t nodes = leaf_count_;; nodes = (nodes + width - 1) / width) {
      Count own = 0;
      if (Reads) std::memcpy(&own, reinterpret_cast<char*>(level) + rank * sizeof own, sizeof own);
      sum += own;
#pragma GCC unroll 4
      for (int at = 0; at < (Adds ? width / 4 : 0); ++at)
        level[rank / width].quarters[at] += steps[rank % width].quarters[at];
      if (nodes == 1) return sum;
      level += nodes;
      rank /= width;
      steps = own_steps + width;
    }
  }

  // Unless it is inlined, GCC takes it for a function without effect, and drops the call.
  __attribute__((always_inline)) void prefetch(std::uint32_t rank) const {
    __builtin_prefetch(leaves_ + rank / width);
    __builtin_prefetch(leaves_ + leaf_count_ + rank / width / width);
  }

 private:
  using Quarter = Count __attribute__((vector_size(16)));
  struct Node {
    Quarter quarters[width / 4];
  };

  // What a source with each digit adds to a leaf, then to a higher node, and then as many zeros.
  Node* steps_;
  // The higher levels follow.
  Node* leaves_;
  Extent leaf_count_;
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
    find_ranks(ranked.ordering, team);
  }

  // Counts for the rows at these positions, which cut no run of tied keys.
  void count(Extent begin, Extent end, double scale, double* sums) const {
    const auto [below, tied, above] = scanned_.comparison.values;
    const Lease own_memory(pool_, (end - begin) * sizeof(Count));
    auto* const own = own_memory.as<Count>();
    count_in_tree(begin, end, own);
    const Lease known_memory = known_counts(begin, above - below, below);
    const Count* const known = known_memory.as<Count>();
    const std::uint32_t* const ranks = ranks_.as<std::uint32_t>();
    for (Extent at = begin; at < end; ++at) own[at - begin] += known[ranks[at]];
    write_counts(layout_, scanned_.ordering.points() + begin, own, end - begin, scale, sums);
  }

 private:
  // What the sources at these positions add to each point's count, beyond known_counts(). That is
  // one multiple of those before the point's run of tied keys, and another of those up to its end.
  void count_in_tree(Extent begin, Extent end, Count* counts) const {
    const auto [below, tied, above] = scanned_.comparison.values;
    const auto before = static_cast<Count>(above - tied);
    const auto after = static_cast<Count>(tied - below);
    const Count of_itself = after * static_cast<Count>(ranked_.values[Comparison::tied]);
    const Lease memory(pool_, RankTree::bytes(distinct_));
    const RankTree tree(ranked_, distinct_, memory.as<void>());
    const PointLayout layout = layout_;
    const std::uint32_t* const ranks = ranks_.as<std::uint32_t>() + begin;
    const std::uint32_t* const points = scanned_.ordering.points() + begin;
    const double* const keys = scanned_.ordering.keys() + begin;
    const Extent size = end - begin;
    // The processor cannot foresee a later point's place in the tree, so it is told.
    const auto later_rank = [&](Extent at) { return ranks[std::min(at + 16, size - 1)]; };
    for (Extent first = 0, last = 0; first < size; first = last) {
      while (++last < size && keys[last] == keys[first]) {
      }
      if (last == first + 1) {
        tree.prefetch(later_rank(first));
        const bool is_source = layout.is_source(points[first]);
        counts[first] = (before + after) * tree.visit<true, true>(ranks[first], is_source) +
                        is_source * of_itself;
        continue;
      }
      for (Extent at = first; at < last; ++at) {
        tree.prefetch(later_rank(at));
        counts[at] = before * tree.visit<true, false>(ranks[at], false);
      }
      for (Extent at = first; at < last; ++at)
        tree.visit<false, true>(ranks[at], layout.is_source(points[at]));
      for (Extent at = first; at < last; ++at)
        counts[at] += after * tree.visit<true, false>(ranks[at], false);
    }
  }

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
                 [&, points = scanned_.ordering.points(), ranks = ranks_.as<std::uint32_t>()](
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
    const std::uint32_t* const points = scanned_.ordering.points();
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

void count_in_one(const PointLayout& given, const CountedDimension& scanned, double scale,
                  double* sums, const Team& team, HostPool& pool) {
  in_parts(scanned.ordering, given.size, team, [&, layout = given](Extent begin, Extent end) {
    const auto below = static_cast<Count>(scanned.comparison.values[Comparison::below]);
    const auto tied = static_cast<Count>(scanned.comparison.values[Comparison::tied]);
    const auto above = static_cast<Count>(scanned.comparison.values[Comparison::above]);
    const std::uint32_t* const points = scanned.ordering.points();
    const double* const keys = scanned.ordering.keys();
    const Lease memory(pool, (end - begin) * sizeof(Count));
    auto* const counts = memory.as<Count>();
    Count passed = 0;
    for (Extent at = 0; at < begin; ++at) passed += layout.is_source(points[at]);
    for (Extent first = begin, last = begin; first < end; first = last) {
      const Count lower = passed;
      for (; last < end && keys[last] == keys[first]; ++last)
        passed += layout.is_source(points[last]);
      const Count count = above * lower + tied * (passed - lower) +
                          below * (static_cast<Count>(layout.sources) - passed);
      for (Extent at = first; at < last; ++at) counts[at - begin] = count;
    }
    write_counts(layout, points + begin, counts, end - begin, scale, sums);
  });
}

void count_in_two(const PointLayout& layout, const CountedDimension& scanned,
                  const CountedDimension& ranked, double scale, double* sums, const Team& team,
                  HostPool& pool) {
  const Counter counter(layout, scanned, ranked, team, pool);
  in_parts(scanned.ordering, layout.size, team,
           [&](Extent begin, Extent end) { counter.count(begin, end, scale, sums); });
}

}  // namespace uvstats

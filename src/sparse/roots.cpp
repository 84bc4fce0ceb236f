#include "sparse/roots.h"

#include "core/cost_unit.h"
#include "sparse/loops.h"
#include "sparse/neighbourhood.h"
#include "sparse/row_fetcher.h"

namespace uvstats {
namespace {

// A quarter of a millisecond on one core. Roots differ much in cost, so the tasks are kept short.
constexpr double task_cost = 2.5e5 * cost_per_nanosecond;

// A join that only counts common bits reads the same rows for every root. So it cuts them into
// windows of 256 kB, and takes this many roots through one window while that is in the cache.
constexpr Extent window_bits = 1 << 21;
constexpr int roots_per_window = 32;

bool runs_by_windows(const Join& join) {
  const Level& root = join.nest.root;
  return join.bits && root.pushes.empty() && root.children.size() == 1 &&
         counts_bits_alone(root.children[0]);
}

// The bounds of the tasks, from the last root down. Hubs are numbered last, so their long tasks
// start first, and short ones fill the threads' time at the end.
std::vector<int> task_ends(const Join& join, const std::vector<Rows>& matrices) {
  const Level& level = join.nest.root;
  const auto roots = static_cast<int>(level.domain.extent);
  const int* const starts =
      level.narrowings.empty() || join.bits ? nullptr : matrices[level.narrowings[0].matrix].starts;
  const auto work_before = [&](int root) {
    return static_cast<double>(root) + (starts == nullptr ? 0 : starts[root]);
  };
  const double share = std::max<double>(runs_by_windows(join) ? roots_per_window : 0,
                                        work_before(roots) / (1 + join.cost / task_cost));
  std::vector<int> ends{roots};
  for (int root = roots - 1; root >= 0; --root) {
    if (root == 0 || work_before(ends.back()) - work_before(root) >= share) ends.push_back(root);
  }
  return ends;
}

// One thread's loops in the neighbourhood of each root.
template <typename Number>
class NeighbourhoodLoops {
 public:
  NeighbourhoodLoops(const Join& join, const Nest& nest, const JoinData<Number>& data,
                     const Emission<Number>& emission)
      : all_(data),
        neighbourhood_(join, data.matrices),
        vectors_(vectors_of(nest)),
        data_{neighbourhood_.matrices(), vectors_, data.counter, data.cancelled},
        loops_(join, nest, data_, emission, neighbourhood_.originals(), max_neighbourhood) {}

  // As Loops::at_root(), or nothing if this root is better served by lists.
  std::optional<Number> at_root(int root, const Number& scale) {
    if (!neighbourhood_.take(root)) return std::nullopt;
    for (const int vector : used_vectors_) {
      for (int at = 0; at < neighbourhood_.size(); ++at)
        vectors_[vector][at] = all_.vectors[vector][neighbourhood_.originals()[at]];
    }
    loops_.set_most_values(neighbourhood_.size());
    return loops_.at_root(neighbourhood_.root(), scale);
  }

 private:
  std::vector<std::vector<Number>> vectors_of(const Nest& nest) {
    std::vector<std::vector<Number>> vectors(all_.vectors.size());
    nest.root.for_each_operand([](int) {},
                               [&](int vector) {
                                 if (vectors[vector].empty()) used_vectors_.push_back(vector);
                                 vectors[vector].resize(max_neighbourhood);
                               });
    return vectors;
  }

  const JoinData<Number>& all_;
  Neighbourhood neighbourhood_;
  std::vector<int> used_vectors_;
  std::vector<std::vector<Number>> vectors_;
  JoinData<Number> data_;
  Loops<Number, BitSet> loops_;
};

// What one thread keeps from task to task.
template <typename Number, typename Set>
class RootWalker {
 public:
  RootWalker(const Join& join, const JoinData<Number>& data, const Emission<Number>& emission,
             Share share)
      : join_(join),
        data_(data),
        share_(share),
        fetcher_(join, data.matrices),
        loops_(join, join.nest, data, emission) {
    if (join.in_neighbourhood) nearby_.emplace(join, *join.in_neighbourhood, data, emission);
  }

  Number sum(int begin, int end, const Number& scale) {
    if (!runs_by_windows(join_)) return sum_in_window(begin, end, scale);
    const Extent extent = join_.nest.root.children[0].domain.extent;
    const Extent width = round_up(window_bits / extent + 1, 64);
    Number total = 0;
    for (Extent window = 0; window < extent; window += width) {
      loops_.window_begin = window;
      loops_.window_end = window + width;
      total += sum_in_window(begin, end, scale);
    }
    return total;
  }

 private:
  Number sum_in_window(int begin, int end, const Number& scale) {
    Number total = 0;
    const Extent first = round_up(Extent{begin} - share_.part, share_.parts) + share_.part;
    for (Extent next = first; next < end && !data_.cancelled; next += share_.parts) {
      const auto root = static_cast<int>(next);
      fetcher_.fetch(next + share_.parts, next + Extent{2} * share_.parts, end);
      const std::optional<Number> near = nearby_ ? nearby_->at_root(root, scale) : std::nullopt;
      total += near ? *near : loops_.at_root(root, scale);
    }
    return total;
  }

  const Join& join_;
  const JoinData<Number>& data_;
  Share share_;
  RowFetcher fetcher_;
  Loops<Number, Set> loops_;
  std::optional<NeighbourhoodLoops<Number>> nearby_;
};

template <typename Number, typename Set>
DoubleDouble run_tasks(const Join& join, const JoinData<Number>& data,
                       const std::vector<Emission<Number>>& emissions, double scale, Share share,
                       const Team& team) {
  const std::vector<int> ends = task_ends(join, data.matrices);
  std::vector<std::unique_ptr<RootWalker<Number, Set>>> walkers(team.threads());
  std::vector<Number> sums(ends.size() - 1, 0);
  team.run(count(sums), join.cost / share.parts, [&](Extent task, Workspace& workspace) {
    const auto thread = &workspace - &team.workspace();
    if (!walkers[thread])
      walkers[thread] =
          std::make_unique<RootWalker<Number, Set>>(join, data, emissions[thread], share);
    sums[task] = walkers[thread]->sum(ends[task + 1], ends[task], scale);
  });
  DoubleDouble total = 0;
  for (const Number& sum : sums) total += sum;
  return total;
}

}  // namespace

template <typename Number>
DoubleDouble run_roots(const Join& join, const JoinData<Number>& data,
                       const std::vector<Emission<Number>>& emissions, double scale, Share share,
                       const Team& team) {
  return (join.bits ? run_tasks<Number, BitSet> : run_tasks<Number, ListSet>)(join, data, emissions,
                                                                              scale, share, team);
}

template DoubleDouble run_roots(const Join&, const JoinData<double>&,
                                const std::vector<Emission<double>>&, double, Share, const Team&);
template DoubleDouble run_roots(const Join&, const JoinData<DoubleDouble>&,
                                const std::vector<Emission<DoubleDouble>>&, double, Share,
                                const Team&);

}  // namespace uvstats

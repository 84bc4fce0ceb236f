#include "sparse/run_joins.h"

#include <map>
#include <tuple>

#include "core/double_double.h"
#include "cpu/tiles.h"
#include "sparse/loops.h"

namespace uvstats {
namespace {

// A quarter of a millisecond, in the unit of plan/cost.h.
constexpr double task_cost = 1e7;

// A join that only counts common bits takes several roots past one window of rows at a time, so
// that those stay in the cache.
constexpr Extent window_bits = 1 << 21;
constexpr int roots_per_window = 32;

bool runs_by_windows(const Join& join) {
  const std::vector<Level>& levels = join.root.children;
  return join.bits && join.root.pushes.empty() && levels.size() == 1 && !levels[0].emits &&
         counts_bits_alone(levels[0]);
}

struct Setting {
  const Joins& joins;
  const std::vector<Source>& inputs;
  const Kernels& kernels;
  const Team& team;
  const std::atomic<bool>& cancelled;
  std::vector<std::unique_ptr<Rows>> matrices;
};

template <typename Number>
class JoinRunner {
 public:
  explicit JoinRunner(Setting& setting)
      : setting_(setting),
        vectors_(setting.joins.vectors.size()),
        data_{setting.matrices, vectors_, bit_counter(setting.kernels.name), setting.cancelled} {}

  Wide total(int join) {
    const auto [entry, is_new] = totals_.emplace(join, 0);
    if (is_new)
      entry->second = run(join, [](auto& loops, int root) { return loops.at_root(root, 1); });
    return entry->second;
  }

  void emit(const JoinTerm& term, double scale, double* values, double* magnitudes) {
    const std::vector<Level>& levels = setting_.joins.joins[term.emitter].root.children;
    const bool has_two_axes = !levels.empty() && levels.back().emits;
    run(term.emitter, [&](auto& loops, int root) {
      const Extent offset = root * term.root_stride;
      const Emission emission{values + offset,
                              magnitudes == nullptr ? nullptr : magnitudes + offset,
                              term.other_stride};
      const Number value = loops.at_root(root, scale, emission);
      if (!has_two_axes) emission.add(0, static_cast<double>(value));
      return Number(0);
    });
  }

 private:
  void prepare_vector(int number) {
    const JoinVector& vector = setting_.joins.vectors[number];
    std::vector<Number>& values = vectors_[number];
    if (!values.empty()) return;
    values = large_vector<Number>(vector.extent);
    if (vector.join != none) {
      run(vector.join,
          [&](auto& loops, int root) { return values[root] = loops.at_root(root, 1); });
      return;
    }
    constexpr Extent block = 4096;
    const Plane plane = diagonal_plane(setting_.inputs[vector.input]);
    double* const buffer = setting_.team.workspace().tiles.reserve(block);
    for (Extent first = 0; first < vector.extent; first += block) {
      const int size = static_cast<int>(std::min(block, vector.extent - first));
      std::copy_n(load_tile(plane, {first, 0, size, 1}, setting_.kernels.tile, buffer).data, size,
                  values.begin() + first);
    }
  }

  void prepare_matrix(int number) {
    std::unique_ptr<Rows>& rows = setting_.matrices[number];
    if (rows) return;
    rows = std::make_unique<Rows>(setting_.joins.matrices[number], setting_.inputs,
                                  setting_.kernels.tile, setting_.team);
  }

  void prepare(const Level& level) {
    for (const int vector : level.domain.vectors) prepare_vector(vector);
    for (const Narrowing& narrowing : level.narrowings) prepare_matrix(narrowing.matrix);
    for (const Push& push : level.pushes) {
      prepare_matrix(push.matrix);
      for (const int vector : push.from.vectors) prepare_vector(vector);
    }
    for (const Level& child : level.children) prepare(child);
  }

  // The bounds of the tasks, from the last root down: the long rows of hubs start first, each in
  // a task of its own.
  std::vector<int> task_ends(const Join& join) const {
    const auto roots = static_cast<int>(join.root.domain.extent);
    const Rows* const rows = join.root.narrowings.empty()
                                 ? nullptr
                                 : setting_.matrices[join.root.narrowings[0].matrix].get();
    const auto work_before = [&](int root) {
      return static_cast<double>(root) + (rows == nullptr || join.bits ? 0 : rows->starts[root]);
    };
    const double share = std::max<double>(runs_by_windows(join) ? roots_per_window : 0,
                                          work_before(roots) / (1 + join.cost / task_cost));
    std::vector<int> ends{roots};
    for (int root = roots - 1; root >= 0; --root) {
      if (root == 0 || work_before(ends.back()) - work_before(root) >= share) ends.push_back(root);
    }
    return ends;
  }

  template <typename Set, typename Visit>
  Wide run_with(const Join& join, const Visit& visit) {
    const Team& team = setting_.team;
    const std::vector<int> ends = task_ends(join);
    std::vector<std::unique_ptr<Loops<Number, Set>>> loops(team.threads());
    const Extent extent = runs_by_windows(join) ? join.root.children[0].domain.extent : 1;
    const Extent width = round_up(window_bits / extent + 1, 64);
    std::vector<Number> sums(ends.size() - 1, 0);
    team.run(count(sums), join.cost, [&](Extent task, Workspace& workspace) {
      auto& own = loops[&workspace - &team.workspace()];
      if (!own) own = std::make_unique<Loops<Number, Set>>(join, data_);
      Number sum = 0;
      for (Extent window = 0; window < extent; window += width) {
        if (width < extent)
          std::tie(own->window_begin, own->window_end) = std::make_pair(window, window + width);
        for (int root = ends[task + 1]; root < ends[task] && !setting_.cancelled; ++root)
          sum += visit(*own, root);
      }
      sums[task] = sum;
    });
    Wide total = 0;
    for (const Number& sum : sums) total += sum;
    return total;
  }

  // Adds up what `visit` returns for each value of the root.
  template <typename Visit>
  Wide run(int number, const Visit& visit) {
    const Join& join = setting_.joins.joins[number];
    prepare(join.root);
    return join.bits ? run_with<BitSet>(join, visit) : run_with<ListSet>(join, visit);
  }

  Setting& setting_;
  std::vector<std::vector<Number>> vectors_;
  JoinData<Number> data_;
  std::map<int, Wide> totals_;
};

// The nearest double to a whole quotient.
double divided(const Wide& dividend, double divisor) {
  const double rough = std::round(static_cast<double>(dividend) / divisor);
  return rough + std::round(static_cast<double>(dividend + Wide(-rough) * divisor) / divisor);
}

void add_terms(Setting& setting, const std::vector<Output>& outputs) {
  const Joins& joins = setting.joins;
  JoinRunner<double> runner(setting);
  JoinRunner<Wide> exact_runner(setting);
  // Counts are never negative, so a total below 2^53 proves that every step to it was exact.
  const auto total = [&](int join) {
    const Wide value = runner.total(join);
    return joins.divisors.empty() || static_cast<double>(value) < 0x1p53 ? value
                                                                         : exact_runner.total(join);
  };
  std::map<int, Wide> scalars;
  for (int result = 0; result < count(joins.divisors); ++result) scalars[result] = 0;
  for (const JoinTerm& term : joins.terms) {
    Wide value = term.weight;
    for (const JoinSum& component : term.components) {
      Wide sum = 0;
      for (const auto& [weight, join] : component) sum += total(join) * weight;
      value = value * sum;
    }
    double* const magnitudes = joins.first_magnitude == none
                                   ? nullptr
                                   : outputs[joins.first_magnitude + term.result].buffer;
    if (term.emitter != none) {
      runner.emit(term, static_cast<double>(value), outputs[term.result].buffer, magnitudes);
      continue;
    }
    scalars[term.result] += value;
    if (magnitudes != nullptr) *magnitudes += std::abs(static_cast<double>(value));
  }
  for (const auto& [result, sum] : scalars) {
    double& value = *outputs[result].buffer;
    value = joins.divisors.empty() ? static_cast<double>(sum + value)
                                   : divided(sum + value, joins.divisors[result]);
  }
}

}  // namespace

void run_joins(const Joins& joins, const std::vector<Source>& inputs,
               const std::vector<Output>& outputs, const Kernels& kernels, const Team& team) {
  // How long one root takes depends on the graph, so tasks must be able to stop halfway.
  team.supervise(joins.cost, [&](const Team& own, const std::atomic<bool>& cancelled) {
    Setting setting{joins, inputs,    kernels,
                    own,   cancelled, std::vector<std::unique_ptr<Rows>>(joins.matrices.size())};
    add_terms(setting, outputs);
  });
}

}  // namespace uvstats

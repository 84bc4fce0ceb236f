#include "sparse/run_joins.h"

#include <map>
#include <tuple>

#include "core/cost_unit.h"
#include "core/double_double.h"
#include "cpu/tiles.h"
#include "sparse/loops.h"

namespace uvstats {
namespace {

// A quarter of a millisecond on one core. Roots differ much in cost, so the tasks are kept short.
constexpr double task_cost = 2.5e5 * cost_per_nanosecond;

// A join that only counts common bits reads the same rows for every root. So it cuts them into
// windows of 256 kB, and takes this many roots through one window while that is in the cache.
constexpr Extent window_bits = 1 << 21;
constexpr int roots_per_window = 32;

bool runs_by_windows(const Join& join) {
  const std::vector<Level>& levels = join.root.children;
  return join.bits && join.root.pushes.empty() && levels.size() == 1 && !levels[0].emits &&
         counts_bits_alone(levels[0]);
}

struct JoinContext {
  const Joins& joins;
  const Sources& inputs;
  const Kernels& kernels;
  const Team& team;
  const std::atomic<bool>& cancelled;
  std::vector<std::unique_ptr<Rows>> matrices;
};

template <typename Number>
class JoinRunner {
 public:
  explicit JoinRunner(JoinContext& context)
      : context_(context),
        vectors_(context.joins.vectors.size()),
        data_{context.matrices, vectors_, bit_counter(context.kernels.name), context.cancelled} {}

  DoubleDouble total(int join) {
    const auto [entry, is_new] = totals_.emplace(join, 0);
    if (is_new)
      entry->second = run(join, [](auto& loops, int root) { return loops.at_root(root, 1); });
    return entry->second;
  }

  void emit(const JoinTerm& term, double scale, double* values, double* magnitudes) {
    const std::vector<Level>& levels = context_.joins.joins[term.emitter].root.children;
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
    const JoinVector& vector = context_.joins.vectors[number];
    std::vector<Number>& values = vectors_[number];
    if (!values.empty()) return;
    values = large_vector<Number>(vector.extent);
    if (vector.join != none) {
      run(vector.join,
          [&](auto& loops, int root) { return values[root] = loops.at_root(root, 1); });
      return;
    }
    constexpr Extent block = 4096;
    const Plane plane = diagonal_plane(*context_.inputs[vector.input]);
    double* const buffer = context_.team.workspace().tiles.reserve(block);
    for (Extent first = 0; first < vector.extent; first += block) {
      const int size = static_cast<int>(std::min(block, vector.extent - first));
      std::copy_n(load_tile(plane, {first, 0, size, 1}, context_.kernels.tile, buffer).data, size,
                  values.begin() + first);
    }
  }

  void prepare_matrix(int number) {
    std::unique_ptr<Rows>& rows = context_.matrices[number];
    if (rows) return;
    rows = std::make_unique<Rows>(context_.joins.matrices[number], context_.inputs,
                                  context_.kernels.tile, context_.team);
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

  // The bounds of the tasks, from the last root down. Hubs are numbered last, so their long tasks
  // start first, and short ones fill the threads' time at the end.
  std::vector<int> task_ends(const Join& join) const {
    const auto roots = static_cast<int>(join.root.domain.extent);
    const Rows* const rows = join.root.narrowings.empty()
                                 ? nullptr
                                 : context_.matrices[join.root.narrowings[0].matrix].get();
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
  DoubleDouble run_with(const Join& join, const Visit& visit) {
    const Team& team = context_.team;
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
        for (int root = ends[task + 1]; root < ends[task] && !context_.cancelled; ++root)
          sum += visit(*own, root);
      }
      sums[task] = sum;
    });
    DoubleDouble total = 0;
    for (const Number& sum : sums) total += sum;
    return total;
  }

  // Adds up what `visit` returns for each value of the root.
  template <typename Visit>
  DoubleDouble run(int number, const Visit& visit) {
    const Join& join = context_.joins.joins[number];
    prepare(join.root);
    return join.bits ? run_with<BitSet>(join, visit) : run_with<ListSet>(join, visit);
  }

  JoinContext& context_;
  std::vector<std::vector<Number>> vectors_;
  JoinData<Number> data_;
  std::map<int, DoubleDouble> totals_;
};

// The nearest double to a quotient that is known to be a whole number.
double divided(const DoubleDouble& dividend, double divisor) {
  const double rough = std::round(static_cast<double>(dividend) / divisor);
  return rough +
         std::round(static_cast<double>(dividend + DoubleDouble(-rough) * divisor) / divisor);
}

void add_terms(JoinContext& context, const std::vector<Output>& outputs) {
  const Joins& joins = context.joins;
  JoinRunner<double> runner(context);
  JoinRunner<DoubleDouble> exact_runner(context);
  // Counts are never negative, so a total below 2^53 proves that every step to it was exact.
  const auto total = [&](int join) {
    const DoubleDouble value = runner.total(join);
    return joins.divisors.empty() || static_cast<double>(value) < 0x1p53 ? value
                                                                         : exact_runner.total(join);
  };
  std::map<int, DoubleDouble> scalars;
  // Terms that differ only in their multiplier run their emitter once, unless each needs its own
  // magnitudes.
  std::map<std::tuple<int, int, Extent, Extent>, DoubleDouble> emitted;
  for (int result = 0; result < count(joins.divisors); ++result) scalars[result] = 0;
  for (const JoinTerm& term : joins.terms) {
    DoubleDouble value = term.weight;
    for (const JoinSum& component : term.components) {
      DoubleDouble sum = 0;
      for (const auto& [weight, join] : component) sum += total(join) * weight;
      value = value * sum;
    }
    double* const magnitudes = term.magnitude == none ? nullptr : outputs[term.magnitude].buffer;
    if (term.emitter != none && magnitudes == nullptr) {
      emitted[{term.result, term.emitter, term.root_stride, term.other_stride}] += value;
      continue;
    }
    if (term.emitter != none) {
      runner.emit(term, static_cast<double>(value), outputs[term.result].buffer, magnitudes);
      continue;
    }
    scalars[term.result] += value;
    if (magnitudes != nullptr) *magnitudes += std::abs(static_cast<double>(value));
  }
  for (const auto& [key, scale] : emitted) {
    JoinTerm term;
    std::tie(term.result, term.emitter, term.root_stride, term.other_stride) = key;
    runner.emit(term, static_cast<double>(scale), outputs[term.result].buffer, nullptr);
  }
  for (const auto& [result, sum] : scalars) {
    double& value = *outputs[result].buffer;
    value = joins.divisors.empty() ? static_cast<double>(sum + value)
                                   : divided(sum + value, joins.divisors[result]);
  }
}

}  // namespace

void run_joins(const Joins& joins, const Sources& inputs, const std::vector<Output>& outputs,
               const Kernels& kernels, const Team& team) {
  // How long one root takes depends on the graph, so tasks must be able to stop halfway.
  team.supervise(joins.cost, [&](const Team& own, const std::atomic<bool>& cancelled) {
    JoinContext context{joins,     inputs,
                        kernels,   own,
                        cancelled, std::vector<std::unique_ptr<Rows>>(joins.matrices.size())};
    add_terms(context, outputs);
  });
}

}  // namespace uvstats

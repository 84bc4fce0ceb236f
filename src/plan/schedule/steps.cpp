#include "plan/schedule/steps.h"

#include <map>
#include <numeric>
#include <set>
#include <tuple>
#include <unordered_map>
#include <utility>

namespace uvstats {
namespace {

// A larger sweep reads each matrix less often, but its tiles and partial sums must stay in the
// second-level cache.
constexpr int max_sweep_matrices = 32;
constexpr int max_sweep_statements = 512;

// A statement of the level being scheduled, or all statements of one loop inside it.
struct Item {
  std::vector<int> statements;
  int loop = none;
  std::set<int> reads;
  std::set<int> writes;
  // A heavy item makes a matrix, sorts or is a loop, and runs as late as it can, to save memory.
  // The others reduce what they read to a vector or a number, and run early, many to a sweep.
  bool heavy = true;
  bool ordered = false;
  // How many of the items that write its operands have yet to run.
  int waiting_for = 0;
};

// Statements can share a sweep if their rows and their columns have the same ranges.
using SweepShape = std::tuple<Extent, int, Extent, int>;

SweepShape shape_of(const Statement& statement) {
  const Range row = statement.range_of(statement.roles.row);
  const Range column = statement.range_of(statement.roles.column);
  return {row.extent, row.loop, column.extent, column.loop};
}

// The matrices that a statement reads, each with whether it reads them transposed.
std::vector<std::pair<int, bool>> matrices_of(const Statement& statement, const Stage& stage) {
  std::vector<std::pair<int, bool>> matrices;
  for (const View& operand : statement.operands) {
    if (!spans(operand, statement.roles.row, statement.roles.column)) continue;
    const bool transposed = operand.labels[0] != statement.roles.row;
    matrices.emplace_back(operand.node, transposed && !stage.nodes[operand.node].symmetric);
  }
  std::sort(matrices.rbegin(), matrices.rend());
  return matrices;
}

// Orders the body of the loop `level`, or with `none` the steps outside all loops.
class LevelScheduler {
 public:
  LevelScheduler(const Stage& stage, int level, const std::vector<int>& statements, int batch)
      : stage_(stage), level_(level), batch_(batch) {
    std::map<int, int> item_of_loop;
    for (const int number : statements) {
      const Statement& statement = stage.statements[number];
      const int loop = child_loop(statement.loop);
      const int at =
          loop == none ? count(items_) : item_of_loop.emplace(loop, count(items_)).first->second;
      if (at == count(items_)) items_.emplace_back();
      add_to_item(items_[at], number, loop);
    }
    for (int at = 0; at < count(items_); ++at) {
      for (const int node : items_[at].writes) writers_[node].push_back(at);
    }
    for (int at = 0; at < count(items_); ++at) {
      for (const int node : items_[at].reads) {
        if (writers_.count(node) == 0) continue;
        readers_[node].push_back(at);
        items_[at].waiting_for += count(writers_[node]);
      }
      note_if_ready(at);
    }
  }

  std::vector<Step> steps() {
    for (int at = 0; at < count(items_); ++at) {
      const bool is_root = std::none_of(items_[at].writes.begin(), items_[at].writes.end(),
                                        [&](int node) { return readers_.count(node) > 0; });
      if (is_root) order(at);
    }
    int fresh = 0;
    for (int next = 0; next < count(heavy_order_); ++fresh) {
      const Item& item = items_[heavy_order_[next]];
      if (item.waiting_for > 0 || fresh >= batch_ || item.loop != none) {
        flush();
        fresh = 0;
      }
      next = emit_heavy(next);
    }
    flush();
    return std::move(steps_);
  }

 private:
  int child_loop(int loop) const {
    if (loop == level_) return none;
    while (stage_.loops[loop].parent != level_) loop = stage_.loops[loop].parent;
    return loop;
  }

  void add_to_item(Item& item, int number, int loop) {
    const Statement& statement = stage_.statements[number];
    item.statements.push_back(number);
    item.loop = loop;
    item.heavy = loop != none || !statement.roles.is_sweep() || statement.has_outer_labels() ||
                 spans(statement.target, statement.roles.row, statement.roles.column);
    if (stage_.nodes[statement.target.node].loop <= level_)
      item.writes.insert(statement.target.node);
    for (const View& operand : statement.operands) {
      if (stage_.nodes[operand.node].loop <= level_) item.reads.insert(operand.node);
    }
  }

  const Statement& statement_of(int item) const {
    return stage_.statements[items_[item].statements[0]];
  }

  bool is_batchable(int item) const {
    return items_[item].loop == none && statement_of(item).roles.is_sweep() &&
           !statement_of(item).has_outer_labels();
  }

  void order_inputs(int item) {
    for (const int node : items_[item].reads) {
      const auto writers = writers_.find(node);
      if (writers == writers_.end() || !visited_nodes_.insert(node).second) continue;
      // All inputs of a matrix's entrywise writers go first. Those writers then follow one another,
      // and can share a sweep.
      for (const int writer : writers->second) {
        if (is_batchable(writer)) {
          order_inputs(writer);
        } else {
          order(writer);
        }
      }
      for (const int writer : writers->second) order(writer);
    }
  }

  void order(int item) {
    if (std::exchange(items_[item].ordered, true)) return;
    order_inputs(item);
    if (items_[item].heavy) heavy_order_.push_back(item);
  }

  void note_if_ready(int item) {
    if (items_[item].waiting_for > 0 || items_[item].heavy) return;
    (statement_of(item).roles.column == none ? ready_vectors_ : ready_reductions_).push_back(item);
  }

  void finish(int item) {
    for (const int node : items_[item].writes) {
      const auto readers = readers_.find(node);
      if (readers == readers_.end()) continue;
      for (const int reader : readers->second) {
        --items_[reader].waiting_for;
        note_if_ready(reader);
      }
    }
  }

  // Emits one or more heavy items from position `next` on, and returns the position after them.
  int emit_heavy(int next) {
    const int first = heavy_order_[next++];
    const Item& item = items_[first];
    if (is_batchable(first)) {
      std::vector<int> batch{first};
      for (; next < count(heavy_order_); ++next) {
        const int other = heavy_order_[next];
        if (!is_batchable(other) || items_[other].writes != item.writes) break;
        if (items_[other].waiting_for > 0) flush();
        batch.push_back(other);
      }
      emit_sweeps(batch);
      return next;
    }
    Step step;
    if (item.loop == none) {
      step.type = Step::type_of(statement_of(first).roles);
      step.statements = item.statements;
      step.cost = statement_of(first).cost;
    } else {
      step.type = Step::Type::loop;
      step.loop = item.loop;
      step.totals.assign(item.writes.begin(), item.writes.end());
      step.body = LevelScheduler(stage_, item.loop, item.statements, batch_).steps();
      for (const Step& inner : step.body) step.cost += inner.cost;
      step.cost *= static_cast<double>(stage_.loops[item.loop].iterations());
    }
    steps_.push_back(std::move(step));
    finish(first);
    return next;
  }

  // Emits every light item that is ready. Those that read only vectors go first: they are cheap,
  // and may make more reductions of matrices ready in time to share a sweep.
  void flush() {
    while (!ready_vectors_.empty() || !ready_reductions_.empty()) {
      emit_sweeps(std::exchange(ready_vectors_.empty() ? ready_reductions_ : ready_vectors_, {}));
    }
  }

  void emit_sweeps(const std::vector<int>& items) {
    std::vector<std::tuple<SweepShape, std::vector<std::pair<int, bool>>, int>> sorted;
    sorted.reserve(items.size());
    for (const int item : items) {
      sorted.emplace_back(shape_of(statement_of(item)), matrices_of(statement_of(item), stage_),
                          item);
    }
    std::sort(sorted.begin(), sorted.end());
    std::set<std::pair<int, bool>> loaded;
    for (int at = 0; at < count(sorted); ++at) {
      const auto& [shape, matrices, item] = sorted[at];
      const auto unloaded =
          std::count_if(matrices.begin(), matrices.end(),
                        [&](const auto& matrix) { return loaded.count(matrix) == 0; });
      if (at == 0 || shape != std::get<0>(sorted[at - 1]) ||
          (unloaded > 0 && count(loaded) + unloaded > max_sweep_matrices) ||
          count(steps_.back().statements) == max_sweep_statements) {
        steps_.emplace_back();
        loaded.clear();
      }
      Step& step = steps_.back();
      step.statements.push_back(items_[item].statements[0]);
      step.cost += statement_of(item).cost;
      for (const auto& matrix : matrices) {
        if (loaded.insert(matrix).second) continue;
        // The sweep computes a matrix's entries once, however many statements read them.
        step.cost -= stage_.nodes[matrix.first].entry_cost * statement_of(item).volume();
      }
    }
    for (const int item : items) finish(item);
  }

  const Stage& stage_;
  int level_;
  int batch_;
  std::vector<Item> items_;
  std::unordered_map<int, std::vector<int>> writers_;
  std::unordered_map<int, std::vector<int>> readers_;
  std::set<int> visited_nodes_;
  std::vector<int> heavy_order_;
  std::vector<int> ready_vectors_;
  std::vector<int> ready_reductions_;
  std::vector<Step> steps_;
};

}  // namespace

void order_steps(Stage& stage, int batch) {
  std::vector<int> statements(stage.statements.size());
  std::iota(statements.begin(), statements.end(), 0);
  stage.steps = LevelScheduler(stage, none, statements, batch).steps();
  stage.cost = 0;
  for (const Step& step : stage.steps) stage.cost += step.cost;
}

}  // namespace uvstats

#include "plan/schedule/buffers.h"

#include <cmath>
#include <map>

#include "core/cost_unit.h"
#include "plan/cost.h"
#include "program/dominance.h"
#include "program/scratch.h"

namespace uvstats {
namespace {

// A task cannot be interrupted, so it must be short. A loop with a longer body runs its iterations
// in turn, and the kernels inside use the threads.
constexpr double max_task_cost = 0.03 * cost_per_second;

// Shorter tasks spend too much of their time on starting and on adding up their totals.
constexpr double wanted_task_cost = 0.002 * cost_per_second;

// Each thread holds the buffers of one task, so larger ones would multiply the memory too much.
constexpr double max_task_bytes = 64e6;

class BufferAssigner {
 public:
  BufferAssigner(Stage& stage, bool may_run_parallel)
      : stage_(stage), may_run_parallel_(may_run_parallel) {}

  // Returns the peak of the buffers that live inside `level`.
  double assign(std::vector<Step>& steps, int level) {
    std::map<int, int> last_use;
    for (int at = 0; at < count(steps); ++at) {
      Step& step = steps[at];
      for_each_statement(step, [&](Statement& statement) {
        for (const View& operand : statement.operands) {
          if (is_local(operand.node, level)) last_use[operand.node] = at;
        }
        const int target = statement.target.node;
        if (!is_local(target, level)) return;
        if (last_use.count(target) == 0) {
          statement.overwrites = statement.covers(stage_.nodes[target]);
          step.allocate.push_back(target);
          if (!statement.overwrites) step.clear.push_back(target);
        }
        last_use[target] = at;
      });
    }
    for (const auto& [node, at] : last_use) steps[at].release.push_back(node);

    double live = 0;
    double peak = 0;
    for (Step& step : steps) {
      for (const int node : step.allocate) live += stage_.nodes[node].bytes();
      peak = std::max(peak, live + (step.type == Step::Type::loop ? assign_loop(step) : 0));
      for (const int node : step.release) live -= stage_.nodes[node].bytes();
    }
    return peak;
  }

 private:
  bool is_local(int node, int level) const {
    return stage_.nodes[node].type == Node::Type::intermediate && stage_.nodes[node].loop == level;
  }

  template <typename Visit>
  void for_each_statement(const Step& step, const Visit& visit) {
    for (const int statement : step.statements) visit(stage_.statements[statement]);
    for (const Step& inner : step.body) for_each_statement(inner, visit);
  }

  // Returns the peak of the buffers that one thread holds inside the loop.
  double assign_loop(Step& step) {
    const double body_bytes = assign(step.body, step.loop);
    double total_bytes = 0;
    for (const int node : step.totals) total_bytes += stage_.nodes[node].bytes();
    const auto iterations = static_cast<double>(stage_.loops[step.loop].iterations());
    const double body_cost = step.cost / iterations;
    const double task_bytes = body_bytes + total_bytes;
    bool may_run_parallel = may_run_parallel_;
    for_each_statement(step, [&](const Statement& statement) {
      may_run_parallel = may_run_parallel && !needs_main_thread(statement, stage_.nodes);
    });
    if (!may_run_parallel || body_cost > max_task_cost || task_bytes > max_task_bytes)
      return body_bytes;
    const double worthwhile = std::max(wanted_task_cost, total_bytes * write_cost);
    step.iterations_per_task = static_cast<Extent>(std::ceil(worthwhile / body_cost));
    // A task multiplies by itself, so it also needs the scratch that threads otherwise share.
    stage_.extra_thread_bytes =
        std::max(stage_.extra_thread_bytes, task_bytes + stage_.shared_scratch_bytes);
    return task_bytes;
  }

  Stage& stage_;
  bool may_run_parallel_;
};

}  // namespace

void assign_buffers(Stage& stage, bool may_run_parallel) {
  for (const Statement& statement : stage.statements) {
    stage.shared_scratch_bytes =
        std::max(stage.shared_scratch_bytes, shared_scratch_bytes(statement));
    stage.thread_scratch_bytes =
        std::max(stage.thread_scratch_bytes, thread_scratch_bytes(statement));
  }
  const DominanceMemory dominance = dominance_memory(stage);
  stage.shared_dominance_bytes = dominance.shared_bytes;
  stage.thread_dominance_bytes = dominance.thread_bytes;
  stage.buffer_bytes = BufferAssigner(stage, may_run_parallel).assign(stage.steps, none);
}

void mark_first_writes(const Job& job, Program& program) {
  std::vector<std::vector<Statement*>> writers(job.outputs().size());
  std::vector<bool> covered(writers.size(), false);
  for (Stage& stage : program.stages) {
    for (Statement& statement : stage.statements) {
      const Node& target = stage.nodes[statement.target.node];
      if (target.type != Node::Type::result) continue;
      writers[target.source].push_back(&statement);
      covered[target.source] = statement.covers(target);
    }
  }
  for (int output = 0; output < count(writers); ++output) {
    if (writers[output].size() == 1 && covered[output]) {
      writers[output][0]->overwrites = true;
    } else {
      program.cleared_results.push_back(output);
    }
  }
}

}  // namespace uvstats

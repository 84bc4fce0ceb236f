#include "plan/schedule/buffers.h"

#include <cmath>
#include <map>

#include "plan/cost.h"

namespace uvstats {
namespace {

// A lane cannot be interrupted, so its work must be short.
constexpr double max_lane_cost = 0.03 * cost_per_second;
constexpr double wanted_lane_cost = 0.002 * cost_per_second;
constexpr double max_lane_bytes = 64e6;

double bytes_of(const Node& node) { return 8 * node.entries(); }

class BufferAssigner {
 public:
  BufferAssigner(Stage& stage, bool use_lanes) : stage_(stage), use_lanes_(use_lanes) {}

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
          statement.overwrites = covers_target(statement, stage_.nodes[target]);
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
      for (const int node : step.allocate) live += bytes_of(stage_.nodes[node]);
      if (step.kind == Step::Kind::loop) assign_loop(step);
      peak = std::max(peak, live + step.frame_bytes);
      for (const int node : step.release) live -= bytes_of(stage_.nodes[node]);
    }
    return peak;
  }

 private:
  bool is_local(int node, int level) const {
    return stage_.nodes[node].role == Node::Role::intermediate && stage_.nodes[node].loop == level;
  }

  template <typename Visit>
  void for_each_statement(const Step& step, const Visit& visit) {
    for (const int statement : step.statements) visit(stage_.statements[statement]);
    for (const Step& inner : step.body) for_each_statement(inner, visit);
  }

  void assign_loop(Step& step) {
    step.frame_bytes = assign(step.body, step.loop);
    double total_bytes = 0;
    for (const int node : step.totals) total_bytes += bytes_of(stage_.nodes[node]);
    const auto iterations = static_cast<double>(stage_.loops[step.loop].iterations());
    const double body_cost = step.cost / iterations;
    if (!use_lanes_ || body_cost > max_lane_cost ||
        step.frame_bytes + total_bytes > max_lane_bytes) {
      return;
    }
    const double worthwhile = std::max(wanted_lane_cost, total_bytes * write_cost);
    step.lane_iterations = static_cast<Extent>(std::ceil(worthwhile / body_cost));
    step.frame_bytes += total_bytes;
    stage_.lane_bytes = std::max(stage_.lane_bytes, step.frame_bytes + stage_.shared_scratch_bytes);
  }

  Stage& stage_;
  bool use_lanes_;
};

}  // namespace

bool covers_target(const Statement& statement, const Node& target) {
  if (statement.loop != target.loop) return false;
  for (int axis = 0; axis < count(target.shape); ++axis) {
    if (!(statement.ranges[statement.target.labels[axis]] == target.shape[axis])) return false;
  }
  for (int label = 0; label < count(statement.ranges); ++label) {
    const bool summed = !contains(statement.target.labels, label);
    if (summed && label != statement.roles.depth && !statement.ranges[label].pinned()) return false;
  }
  // Several statements of one sweep may add to a vector, and their order is not fixed there.
  return spans(statement.target, statement.roles.row, statement.roles.column);
}

void assign_buffers(Stage& stage, bool use_lanes) {
  for (const Statement& statement : stage.statements) {
    stage.shared_scratch_bytes =
        std::max(stage.shared_scratch_bytes, shared_scratch_bytes(statement));
    stage.thread_scratch_bytes =
        std::max(stage.thread_scratch_bytes, thread_scratch_bytes(statement));
  }
  stage.buffer_bytes = BufferAssigner(stage, use_lanes).assign(stage.steps, none);
}

}  // namespace uvstats

// Walks through a stage as a device would, but follows only the state of each buffer.
#include <cmath>

#include "program/dominance.h"
#include "program/scratch.h"
#include "program/validate_parts.h"

namespace uvstats {
namespace {

// Sums of bytes are rounded once they pass 2^53, as they may in a plan that is never run.
bool is_near(double bytes, double promised) {
  return std::abs(bytes - promised) <= 1e-12 * std::max(bytes, promised);
}

std::vector<Range> whole_ranges(const std::vector<Extent>& extents) {
  std::vector<Range> ranges;
  ranges.reserve(extents.size());
  for (const Extent extent : extents) ranges.push_back({extent, none});
  return ranges;
}

class StageValidator {
 public:
  StageValidator(const Stage& stage, OutputStates& outputs)
      : stage_(stage),
        outputs_(outputs),
        buffers_(stage.nodes.size()),
        has_run_(stage.statements.size(), false) {}

  void run(const Job& job) {
    for (const Node& node : stage_.nodes) {
      if (node.type == Node::Type::intermediate) continue;
      const std::vector<Extent>& extents = node.type == Node::Type::input
                                               ? existing(job.inputs, node.source).extents
                                               : existing(outputs_.shapes, node.source);
      require(node.shape == whole_ranges(extents), "an input or output has another shape");
    }
    for (const Statement& statement : stage_.statements)
      ++existing(buffers_, statement.target.node).writers_left;
    require(is_near(walk(stage_.steps), stage_.buffer_bytes), "the peak is not what was promised");
    for (const bool has_run : has_run_) require(has_run, "a statement never runs");
    const DominanceMemory memory = dominance_memory(stage_);
    require(memory.shared_bytes <= stage_.shared_dominance_bytes &&
                memory.thread_bytes <= stage_.thread_dominance_bytes,
            "the memory of the dominance sums is not what was promised");
  }

 private:
  struct Buffer {
    bool is_live = false;
    bool is_set = false;
    int writers_left = 0;
    // How many of the loops that are running list it among their totals.
    int open_loops = 0;
  };

  int current_loop() const { return loops_.empty() ? none : loops_.back(); }

  // How many of the running loops lie inside this one, which must be running itself.
  int loops_inside(int loop) const {
    const auto found = std::find(loops_.rbegin(), loops_.rend(), loop);
    require(loop == none || found != loops_.rend(), "something is used outside its loop");
    return static_cast<int>(found - loops_.rbegin());
  }

  // Returns the peak of the buffers that the steps allocate.
  double walk(const std::vector<Step>& steps) {
    double live_bytes = 0;
    double peak = 0;
    int live_buffers = 0;
    for (const Step& step : steps) {
      for (const int node : step.allocate) {
        require(is_local(node) && !buffers_[node].is_live, "a buffer is allocated while it lives");
        buffers_[node].is_live = true;
        live_bytes += stage_.nodes[node].bytes();
      }
      for (const int node : step.clear) {
        require(is_local(node) && buffers_[node].is_live && !buffers_[node].is_set,
                "a buffer is cleared while it is absent or in use");
        buffers_[node].is_set = true;
      }
      peak = std::max(peak, live_bytes + (step.type == Step::Type::loop ? walk_loop(step) : 0));
      if (step.type != Step::Type::loop) check_kernel(step);
      for (const int node : step.release) {
        require(is_local(node) && buffers_[node].is_live, "a buffer is freed while it is absent");
        buffers_[node].is_live = buffers_[node].is_set = false;
        live_bytes -= stage_.nodes[node].bytes();
      }
      live_buffers += count(step.allocate) - count(step.release);
    }
    require(live_buffers == 0, "a buffer is never freed");
    return peak;
  }

  bool is_local(int number) const {
    const Node& node = existing(stage_.nodes, number);
    return node.type == Node::Type::intermediate && node.loop == current_loop();
  }

  double walk_loop(const Step& step) {
    require(existing(stage_.loops, step.loop).parent == current_loop(), "a loop is out of place");
    double total_bytes = 0;
    for (const int node : step.totals) {
      ++existing(buffers_, node).open_loops;
      total_bytes += stage_.nodes[node].bytes();
    }
    loops_.push_back(step.loop);
    loops_in_tasks_ += step.iterations_per_task > 0;
    const double body_bytes = walk(step.body);
    loops_in_tasks_ -= step.iterations_per_task > 0;
    loops_.pop_back();
    for (const int node : step.totals) --buffers_[node].open_loops;
    if (step.iterations_per_task == 0) return body_bytes;
    const double task_bytes = body_bytes + total_bytes;
    require(
        task_bytes <= stage_.extra_thread_bytes || is_near(task_bytes, stage_.extra_thread_bytes),
        "the peak of a further thread is not what was promised");
    return task_bytes;
  }

  // All reads come before all writes, since a sweep does its statements tile by tile.
  void check_kernel(const Step& step) {
    const Statement& first = existing(stage_.statements, existing(step.statements, 0));
    for (const int number : step.statements) {
      const Statement& statement = existing(stage_.statements, number);
      require(!has_run_[number] && statement.loop == current_loop(), "a statement is out of place");
      has_run_[number] = true;
      check_shape(statement, statement.target);
      for (const View& operand : statement.operands) {
        check_shape(statement, operand);
        check_read(operand.node);
      }
      check_form(statement, step, first);
      require(loops_in_tasks_ == 0 || !needs_main_thread(statement, stage_.nodes),
              "a task reads an input that needs the main thread");
    }
    for (const int number : step.statements) check_write(stage_.statements[number]);
  }

  void check_shape(const Statement& statement, const View& view) const {
    const Node& node = existing(stage_.nodes, view.node);
    require(view.labels.size() == node.shape.size(), "an array has the wrong number of labels");
    for (int axis = 0; axis < count(node.shape); ++axis) {
      const Range& range = existing(statement.ranges, view.labels[axis]);
      const Range& held = node.shape[axis];
      loops_inside(range.loop);
      // An axis holds either the same window as the label, or all that the label's loop covers.
      const bool fits = range.loop == held.loop
                            ? range.extent <= held.extent
                            : held.loop == none && stage_.loops[range.loop].extent <= held.extent;
      require(fits, "a label runs past the end of an axis");
    }
  }

  void check_form(const Statement& statement, const Step& step, const Statement& first) const {
    const Roles& roles = statement.roles;
    for (const int label : {roles.row, roles.column, roles.depth}) {
      if (label != none) existing(statement.ranges, label);
    }
    const bool is_product = step.type == Step::Type::product;
    require(Step::type_of(roles) == step.type, "a statement is in the wrong type of step");
    require(step.statements.size() == 1 ||
                (roles.is_sweep() && !statement.has_outer_labels() &&
                 statement.range_of(roles.row) == first.range_of(first.roles.row) &&
                 statement.range_of(roles.column) == first.range_of(first.roles.column)),
            "statements of different shapes share a step");
    const auto joins_both_sides = [&](const View& view) {
      return spans(view, roles.row, roles.column);
    };
    require(!is_product || (joins_both_sides(statement.target) &&
                            !contains(statement.target.labels, roles.depth) &&
                            std::none_of(statement.operands.begin(), statement.operands.end(),
                                         joins_both_sides)),
            "a product is no matrix product");
    require(!roles.is_dominance() ||
                (contains(statement.target.labels, roles.row) &&
                 (roles.column == none || contains(statement.target.labels, roles.column)) &&
                 !contains(statement.target.labels, roles.depth) && !statement.absolute &&
                 !dominance_shape(statement, roles, stage_.nodes).dimensions.empty()),
            "a dominance sum has more than comparisons on its row");
    require(shared_scratch_bytes(statement) <= stage_.shared_scratch_bytes &&
                thread_scratch_bytes(statement) <= stage_.thread_scratch_bytes,
            "a kernel's memory is not what was promised");
  }

  void check_read(int node) const {
    if (stage_.nodes[node].type == Node::Type::input) return;
    const Buffer& buffer = buffers_[node];
    require(buffer.is_live, "a buffer is read while it is absent");
    require(buffer.is_set && buffer.writers_left == 0 && buffer.open_loops == 0,
            "a buffer is read before all its writes");
  }

  void check_write(const Statement& statement) {
    const Node& node = stage_.nodes[statement.target.node];
    Buffer& buffer = buffers_[statement.target.node];
    const bool is_result = node.type == Node::Type::result;
    require(is_result || buffer.is_live, "a buffer is written while it is absent");
    require(buffer.open_loops == loops_inside(node.loop), "a loop does not list one of its totals");
    const bool is_set = is_result ? outputs_.is_set[node.source] : buffer.is_set;
    require(statement.overwrites || is_set, "a sum does not start from zero");
    require(!statement.overwrites || (!is_set && statement.covers(node)),
            "a statement overwrites earlier values, or leaves entries unset");
    if (is_result) outputs_.is_set[node.source] = true;
    buffer.is_set = true;
    --buffer.writers_left;
  }

  const Stage& stage_;
  OutputStates& outputs_;
  std::vector<Buffer> buffers_;
  std::vector<bool> has_run_;
  // The loops that are running, the outermost first.
  std::vector<int> loops_;
  // How many of them run as parallel tasks.
  int loops_in_tasks_ = 0;
};

}  // namespace

void validate_stage(const Stage& stage, const Job& job, OutputStates& outputs) {
  StageValidator(stage, outputs).run(job);
}

}  // namespace uvstats

#include "run/walker.h"

#include "run/frame.h"

namespace uvstats {
namespace {

class Walker {
 public:
  Walker(const Stage& stage, Frame frame, Device& device)
      : stage_(stage), frame_(std::move(frame)), device_(device) {}

  void run(const Step& step, Share share = {}) {
    for (const int node : step.allocate) frame_.buffers[node] = device_.allocate(entries(node));
    for (const int node : step.clear) device_.clear(frame_.buffers[node], entries(node));
    if (step.type == Step::Type::loop) {
      const Extent iterations = stage_.loops[step.loop].iterations();
      const Extent begin = iterations * share.part / share.parts;
      const Extent end = iterations * (share.part + 1) / share.parts;
      step.iterations_per_task > 0 ? iterate_in_tasks(step, begin, end) : iterate(step, begin, end);
    } else {
      run_kernels(step);
    }
    for (const int node : step.release) device_.release(frame_.buffers[node]);
  }

 private:
  Extent entries(int node) const { return static_cast<Extent>(stage_.nodes[node].entries()); }

  // Moves on to the next values of the outer labels, and says whether there were any.
  bool advance(const Statement& statement, std::vector<Extent>& outer) const {
    for (int label = 0; label < count(outer); ++label) {
      if (!statement.is_outer(label)) continue;
      if (++outer[label] < frame_.extent_of(statement, label)) return true;
      outer[label] = 0;
    }
    return false;
  }

  void run_kernels(const Step& step) {
    const Statement& first = stage_.statements[step.statements[0]];
    std::vector<Extent> outer(first.has_outer_labels() ? first.ranges.size() : 0, 0);
    double calls = 1;
    for (int label = 0; label < count(outer); ++label) {
      if (first.is_outer(label)) calls *= static_cast<double>(first.ranges[label].extent);
    }
    do {
      if (step.type == Step::Type::product) {
        Product product = frame_.bind_product(first, outer);
        product.cost /= calls;
        device_.multiply(product);
      } else if (step.type == Step::Type::dominance) {
        Dominance dominance = frame_.bind_dominance(first, outer);
        dominance.cost /= calls;
        device_.dominate(dominance);
      } else {
        Sweep sweep = frame_.bind_sweep(step, outer);
        sweep.cost /= calls;
        device_.sweep(sweep);
      }
    } while (advance(first, outer));
  }

  void iterate(const Step& step, Extent begin, Extent end) {
    for (Extent iteration = begin; iteration < end; ++iteration) {
      frame_.window_starts[step.loop] = iteration * stage_.loops[step.loop].width;
      for (const Step& inner : step.body) run(inner);
    }
  }

  void add_to(int node, const double* addend) {
    Plane plane;
    plane.buffer = addend;
    plane.offset.per_row = 1;
    Sweep sweep;
    sweep.rows = entries(node);
    sweep.planes.tiles.push_back(std::move(plane));
    sweep.items.push_back({{{0}, {}}, {frame_.buffers[node], {0, 1, 0}}});
    device_.sweep(sweep);
  }

  // The tasks' totals are added in the order of the tasks, so the number of threads changes no bit.
  void iterate_in_tasks(const Step& step, Extent begin, Extent end) {
    const Extent length = step.iterations_per_task;
    const double task_cost = step.cost * static_cast<double>(length) /
                             static_cast<double>(stage_.loops[step.loop].iterations());
    for (; begin < end; begin += device_.parallel_tasks() * length) {
      const int tasks = static_cast<int>(
          std::min<Extent>(device_.parallel_tasks(), divide_up(end - begin, length)));
      std::vector<Frame> frames(tasks, frame_);
      device_.run_tasks(tasks, tasks * task_cost, [&](int task, Device& device) {
        for (const int node : step.totals) {
          frames[task].buffers[node] = device.allocate(entries(node));
          device.clear(frames[task].buffers[node], entries(node));
        }
        const Extent first = begin + task * length;
        Walker(stage_, frames[task], device).iterate(step, first, std::min(end, first + length));
      });
      for (const Frame& frame : frames) {
        for (const int node : step.totals) {
          add_to(node, frame.buffers[node]);
          device_.release(frame.buffers[node]);
        }
      }
    }
  }

  const Stage& stage_;
  Frame frame_;
  Device& device_;
};

}  // namespace

void run_program(const Program& program, const Sources& inputs, const std::vector<Output>& outputs,
                 Device& device, Monitor& monitor) {
  for (const int output : program.cleared_results) {
    device.clear(outputs[output].buffer, outputs[output].entries);
  }
  for (const Stage& stage : program.stages) {
    Frame frame(stage, inputs);
    for (int node = 0; node < count(stage.nodes); ++node) {
      if (stage.nodes[node].type != Node::Type::result) continue;
      frame.buffers[node] = outputs[stage.nodes[node].source].buffer;
    }
    Walker walker(stage, std::move(frame), device);
    for (const Step& step : stage.steps) {
      monitor.begin_step(step.cost);
      walker.run(step, program.share);
    }
    device.finish_stage();
  }
}

}  // namespace uvstats

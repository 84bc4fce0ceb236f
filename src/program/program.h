// A Program: the value that the planner makes and an executor runs.
#pragma once

#include <vector>

#include "expand/terms.h"
#include "program/joins.h"
#include "plan/rewrite/recursion.h"

namespace uvstats {

// Runs its body once for each window of `width` values of an index of length `extent`.
struct Loop {
  int parent = none;
  Extent extent = 0;
  Extent width = 1;

  Extent iterations() const { return divide_up(extent, width); }
};

// The values that a label takes: all of them, or the current window of a loop.
struct Range {
  Extent extent = 0;
  int loop = none;

  // A pinned label holds one value at a time, so intermediates need no axis for it.
  bool pinned() const { return loop != none && extent == 1; }
  bool operator==(const Range& other) const { return extent == other.extent && loop == other.loop; }
};

// A column-major array.
struct Node {
  enum class Role { input, intermediate, result };

  Role role = Role::intermediate;
  // The number of the input or the result.
  int source = none;
  std::vector<Range> shape;
  // See Leaf.
  Labels distinct;
  bool symmetric = false;
  double entry_cost = 0;
  Extent rank = 0;
  // The innermost loop whose every iteration makes it anew. Inner loops have higher numbers.
  int loop = none;

  double entries() const {
    double entries = 1;
    for (const Range& range : shape) entries *= static_cast<double>(range.extent);
    return entries;
  }
};

// How a statement maps to a two-dimensional kernel. Its other labels are looped over.
struct Roles {
  int row = none;
  int column = none;
  // Only a matrix product has one.
  int depth = none;

  bool is_product() const { return depth != none; }
  bool has(int label) const { return label == row || label == column || label == depth; }
};

// target += coefficient * (product of the operands), summed over the labels that the target lacks.
struct Statement {
  View target;
  double coefficient = 1;
  std::vector<View> operands;
  std::vector<Range> ranges;
  int loop = none;
  // The value is a symmetric matrix, so a product may compute half of it.
  bool symmetric = false;
  // It is the first to write the target and covers it, so it assigns instead of adding.
  bool overwrites = false;
  // It adds the absolute value of each entry. Only a statement that sums nothing may.
  bool absolute = false;
  Roles roles;
  // Of one run, in the unit of plan/cost.h.
  double cost = 0;

  // Whether the kernel is called once for each value of the label.
  bool is_outer(int label) const { return !roles.has(label) && !ranges[label].pinned(); }

  bool has_outer_labels() const {
    for (int label = 0; label < count(ranges); ++label) {
      if (is_outer(label)) return true;
    }
    return false;
  }
};

struct Step {
  // A sweep is one pass over tiles that serves all of its statements.
  enum class Kind { product, sweep, loop };

  Kind kind = Kind::sweep;
  std::vector<int> statements;
  double cost = 0;

  // Nodes to allocate and to zero before the step, and to free after it.
  std::vector<int> allocate;
  std::vector<int> clear;
  std::vector<int> release;

  int loop = none;
  std::vector<Step> body;
  // The nodes outside the loop that its body adds to.
  std::vector<int> totals;
  // The peak of the body's own buffers.
  double frame_bytes = 0;
  // If positive, each run of this many iterations adds to its own copy of the totals, so that
  // threads can take whole runs.
  Extent lane_iterations = 0;
};

// A group of terms that share their intermediates. Nothing but results outlives it.
struct Stage {
  std::vector<Node> nodes;
  std::vector<Loop> loops;
  std::vector<Statement> statements;
  std::vector<Step> steps;
  double cost = 0;
  // The peak of the intermediates, and what each thread after the first adds to it.
  double buffer_bytes = 0;
  double lane_bytes = 0;
  // What the kernels hold: for all threads together, and for each.
  double shared_scratch_bytes = 0;
  double thread_scratch_bytes = 0;
  // It gave up some speed for memory.
  bool frugal = false;

  double peak_bytes(int threads) const {
    return buffer_bytes + (threads - 1) * lane_bytes + shared_scratch_bytes +
           threads * thread_scratch_bytes;
  }
};

// One of `parts` equal shares of the work. The results of all shares add up to the whole.
struct Share {
  int part = 0;
  int parts = 1;
};

struct Program {
  // A job without edges has this instead of stages.
  std::optional<Recursion> recursion;
  std::vector<Stage> stages;
  // The terms that run after the stages, on the non-zero entries alone.
  std::optional<Joins> joins;
  // Results that no statement overwrites, and that so must start at zero.
  std::vector<int> cleared_results;
  // Outermost loops run only this share of their iterations.
  Share share;
  // Equal for the shares of one job if they divide its work in the same way.
  std::uint64_t division = 0;
  double cost = 0;
  double result_bytes = 0;
  // A higher memory limit might have given another Program.
  bool constrained = false;
  // The matrix products that the terms would take without sharing.
  double unshared_products = 0;

  double buffer_bytes(int threads) const {
    double peak = 0;
    for (const Stage& stage : stages) {
      peak = std::max(peak, stage.buffer_bytes + (threads - 1) * stage.lane_bytes);
    }
    return peak;
  }

  double peak_bytes(int threads) const {
    double peak = recursion ? recursion->bytes() : 0;
    if (joins) peak = joins->shared_bytes + threads * joins->thread_bytes;
    for (const Stage& stage : stages) peak = std::max(peak, stage.peak_bytes(threads));
    return result_bytes + peak;
  }
};

// How often the body of `loop` runs in all.
inline double repetitions(const std::vector<Loop>& loops, int loop) {
  double runs = 1;
  for (; loop != none; loop = loops[loop].parent) {
    runs *= static_cast<double>(loops[loop].iterations());
  }
  return runs;
}

}  // namespace uvstats

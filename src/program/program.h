// A Program: the value that the planner makes and a device runs. text.h prints one, and validate.h
// states its invariants.
#pragma once

#include <optional>
#include <vector>

#include "core/comparison.h"
#include "core/view.h"
#include "program/joins.h"
#include "program/moments.h"
#include "program/recursion.h"

namespace uvstats {

// Runs its body once for each window of `width` values of an index of length `extent`.
struct Loop {
  // The loop around it. An inner loop has a higher number than those around it.
  int parent = none;
  Extent extent = 0;
  Extent width = 1;

  Extent iterations() const { return divide_up(extent, width); }
};

// The values that a label takes: the first `extent`, or the current window of a loop.
struct Range {
  Extent extent = 0;
  int loop = none;

  // A pinned label holds one value at a time, so intermediates need no axis for it.
  bool pinned() const { return loop != none && extent == 1; }
  bool operator==(const Range& other) const { return extent == other.extent && loop == other.loop; }
};

// A column-major array.
struct Node {
  enum class Type { input, intermediate, result };

  Type type = Type::intermediate;
  // Which of the job's inputs or outputs it is.
  int source = none;
  std::vector<Range> shape;
  // Pairs of axes. An input reads as zero wherever the coordinates of a pair are equal.
  Labels distinct;
  bool symmetric = false;
  // As in InputShape.
  double entry_cost = 0;
  Extent rank = 0;
  std::optional<Comparison> comparison;
  bool may_be_stored = false;
  double block_bytes = 0;
  // The innermost loop in each of whose iterations it is made anew.
  int loop = none;

  double entries() const {
    double entries = 1;
    for (const Range& range : shape) entries *= static_cast<double>(range.extent);
    return entries;
  }

  double bytes() const { return 8 * entries(); }
};

// Which of a statement's labels are the axes of the kernel that runs it. The kernel is called once
// for each value of the other labels.
struct Roles {
  int row = none;
  int column = none;
  // The label that a matrix product or a dominance sum sums over. A sweep has none.
  int depth = none;
  // It is a dominance sum (see dominance.h), which is made once for each column.
  bool sorts = false;

  bool is_sweep() const { return depth == none; }
  bool is_product() const { return depth != none && !sorts; }
  bool is_dominance() const { return sorts; }
  bool has(int label) const { return label == row || label == column || label == depth; }
};

// target += coefficient * (product of the operands), summed over the labels that the target lacks.
struct Statement {
  View target;
  double coefficient = 1;
  std::vector<View> operands;
  // One for each label.
  std::vector<Range> ranges;
  // The innermost loop that it runs in.
  int loop = none;
  // The value is a symmetric matrix, so a product may compute half of it.
  bool symmetric = false;
  // It is the first to write the target and sets every entry, so it assigns instead of adding.
  bool overwrites = false;
  // It adds the absolute value of each entry. Only a statement that sums nothing may.
  bool absolute = false;
  Roles roles;
  // Of one run, in the unit of core/cost_unit.h.
  double cost = 0;

  // Whether the kernel is called once for each value of the label.
  bool is_outer(int label) const { return !roles.has(label) && !ranges[label].pinned(); }

  bool has_outer_labels() const {
    for (int label = 0; label < count(ranges); ++label) {
      if (is_outer(label)) return true;
    }
    return false;
  }

  // The range of a role, which has one value if the statement lacks that role.
  Range range_of(int label) const { return label == none ? Range{1, none} : ranges[label]; }
  double extent_of(int label) const { return static_cast<double>(range_of(label).extent); }

  // The number of tuples of its labels.
  double volume() const {
    double tuples = 1;
    for (const Range& range : ranges) tuples *= static_cast<double>(range.extent);
    return tuples;
  }

  // How often one run calls its kernel, if it has these roles.
  double calls(const Roles& given) const {
    return volume() / extent_of(given.row) / extent_of(given.column) / extent_of(given.depth);
  }

  // Whether one run sets every entry of the target's node exactly once, and so may overwrite it.
  bool covers(const Node& node) const {
    if (loop != node.loop) return false;
    for (int axis = 0; axis < count(node.shape); ++axis) {
      if (!(ranges[target.labels[axis]] == node.shape[axis])) return false;
    }
    for (int label = 0; label < count(ranges); ++label) {
      const bool is_summed = !contains(target.labels, label);
      if (is_summed && label != roles.depth && !ranges[label].pinned()) return false;
    }
    // A sweep adds to a vector tile by tile, so only a matrix can be assigned.
    return roles.is_dominance() || spans(target, roles.row, roles.column);
  }
};

struct Step {
  // A sweep is one pass over tiles that serves all of its statements. A product and a dominance sum
  // have one statement.
  enum class Type { product, dominance, sweep, loop };

  static Type type_of(const Roles& roles) {
    if (roles.is_sweep()) return Type::sweep;
    return roles.is_dominance() ? Type::dominance : Type::product;
  }

  const char* name() const {
    constexpr const char* names[] = {"product", "dominance sum", "sweep", "loop"};
    return names[static_cast<int>(type)];
  }

  Type type = Type::sweep;
  std::vector<int> statements;
  double cost = 0;

  // Nodes to allocate and to zero before the step, and to free after it.
  std::vector<int> allocate;
  std::vector<int> clear;
  std::vector<int> release;

  // The other fields describe a loop.
  int loop = none;
  std::vector<Step> body;
  // The nodes from outside the loop that its body adds to.
  std::vector<int> totals;
  // If positive, the loop runs as parallel tasks of this many iterations. Each task adds to a copy
  // of the totals of its own.
  Extent iterations_per_task = 0;
};

// A group of terms that share their intermediates. Nothing but results outlives it.
struct Stage {
  std::vector<Node> nodes;
  std::vector<Loop> loops;
  std::vector<Statement> statements;
  std::vector<Step> steps;
  double cost = 0;
  // The peak of the intermediates on one thread, and what each further thread adds to it.
  double buffer_bytes = 0;
  double extra_thread_bytes = 0;
  // What the kernels hold: for all threads together, and for each. See scratch.h.
  double shared_scratch_bytes = 0;
  double thread_scratch_bytes = 0;
  // The same for its dominance sums, which take their memory from the pool of buffers.
  double shared_dominance_bytes = 0;
  double thread_dominance_bytes = 0;
  // A faster form of it did not fit in the memory limit.
  bool saves_memory = false;

  double peak_buffer_bytes(int threads) const {
    return buffer_bytes + (threads - 1) * extra_thread_bytes + shared_dominance_bytes +
           threads * thread_dominance_bytes;
  }

  double peak_bytes(int threads) const {
    return peak_buffer_bytes(threads) + shared_scratch_bytes + threads * thread_scratch_bytes;
  }
};

// One of `parts` equal shares of the work. The results of all shares add up to the whole.
struct Share {
  int part = 0;
  int parts = 1;
};

struct Program {
  // A job in which no factor joins two observations has this instead of stages and joins.
  std::optional<Recursion> recursion;
  // One in which only low-rank factors do may have this instead.
  std::optional<Moments> moments;
  std::vector<Stage> stages;
  // The terms that run after the stages, on the non-zero entries alone.
  std::optional<Joins> joins;
  // Outputs that no statement overwrites, and that so must start at zero.
  std::vector<int> cleared_results;
  // Outermost loops run only this share of their iterations.
  Share share;
  // A hash of how the work was divided. Shares add up to the whole only if theirs are equal.
  std::uint64_t division = 0;
  double cost = 0;
  double result_bytes = 0;
  // See Job::block_bytes().
  double block_bytes = 0;
  // See plan/own_memory.h.
  double planner_bytes = 0;
  // A higher memory limit might have given another Program.
  bool is_memory_bound = false;
  // The matrix products that the terms would take without sharing.
  double unshared_products = 0;

  double buffer_bytes(int threads) const {
    double peak = 0;
    for (const Stage& stage : stages) peak = std::max(peak, stage.peak_buffer_bytes(threads));
    return peak;
  }

  bool has_statement(bool (Roles::*is_wanted)() const) const {
    for (const Stage& stage : stages) {
      for (const Statement& statement : stage.statements) {
        if ((statement.roles.*is_wanted)()) return true;
      }
    }
    return false;
  }

  // The memory that is in use from start to end.
  double lasting_bytes() const { return result_bytes + block_bytes + planner_bytes; }

  double peak_bytes(int threads) const {
    double peak = recursion ? recursion->bytes() : 0;
    if (moments) peak = moments->bytes(threads);
    if (joins) peak = joins->shared_bytes + threads * joins->thread_bytes;
    for (const Stage& stage : stages) peak = std::max(peak, stage.peak_bytes(threads));
    return lasting_bytes() + peak;
  }

  // The most threads, up to `threads`, on which it keeps within the limit. A Program is the same
  // for any number of threads, so that their number changes no result.
  int threads_within(int threads, double memory_limit) const {
    while (threads > 1 && peak_bytes(threads) > memory_limit) --threads;
    return threads;
  }
};

// Whether the statement reads an input that only the main thread may read.
inline bool needs_main_thread(const Statement& statement, const std::vector<Node>& nodes) {
  return std::any_of(statement.operands.begin(), statement.operands.end(),
                     [&](const View& operand) { return nodes[operand.node].block_bytes > 0; });
}

// How often the body of `loop` runs: in all, or in the largest of `parts` shares, which divide
// the outermost loop.
inline double repetitions(const std::vector<Loop>& loops, int loop, int parts = 1) {
  double runs = 1;
  for (; loop != none; loop = loops[loop].parent) {
    const int sharers = loops[loop].parent == none ? parts : 1;
    runs *= static_cast<double>(divide_up(loops[loop].iterations(), sharers));
  }
  return runs;
}

}  // namespace uvstats

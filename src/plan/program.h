// A Program: the value that the planner makes and an executor runs.
#pragma once

#include <vector>

#include "expand/terms.h"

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
  Roles roles;
  // Of one run, in the unit of plan/cost.h.
  double cost = 0;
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
};

// A group of terms that share their intermediates. Nothing but results outlives it.
struct Stage {
  std::vector<Node> nodes;
  std::vector<Loop> loops;
  std::vector<Statement> statements;
  std::vector<Step> steps;
  double cost = 0;
  double peak_bytes = 0;
};

struct Program {
  std::vector<Stage> stages;
  // Results that no statement overwrites, and that so must start at zero.
  std::vector<int> cleared_results;
  double cost = 0;
  double peak_bytes = 0;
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

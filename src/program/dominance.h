// A dominance sum: target[a] += the sum over b of weight[b] times some comparisons of a with b.
//
// The rows a and the depth b become points, with a coordinate for each pair of keys. One such
// dimension takes a sort and a running sum, and each further one a factor of log n.
#pragma once

#include "program/program.h"

namespace uvstats {

// The comparisons of one pair of keys as one, with the statement's row as its row.
struct Dimension {
  Comparison comparison;
  // An input that holds the keys, and which of its axes the statement's row is.
  int input = none;
  int row_axis = 0;
};

struct DominanceShape {
  Extent rows = 0;
  Extent depth = 0;
  // Empty if the statement is no dominance sum.
  std::vector<Dimension> dimensions;
  // The pairs with a = b are left out.
  bool skips_diagonal = false;
  bool has_weights = false;

  // If rows and depth have the same keys, one point stands for both a = k and b = k.
  bool shares_points() const;
  Extent points() const { return shares_points() ? std::max(rows, depth) : rows + depth; }

  // Whether a = b is two points that would meet, unless a further dimension keeps them apart.
  bool must_remove_diagonal() const;

  // Whether its sums with weights of one are whole numbers that 32 bits can hold.
  bool counts_exactly() const;

  // The memory of the points while one sum runs.
  double working_bytes() const;

  // The memory of the points in the order of one dimension, which later sums use again.
  double ordering_bytes() const { return 12 * static_cast<double>(points()); }
};

// One task sums for this many values of the column label, so that it reads whole cache lines.
constexpr Extent dominance_task_columns = 8;

// Each thread that counts has a tree of its own, so more would take too much memory.
constexpr int max_counting_threads = 4;

// A point takes this many bytes, and is numbered by 32 bits.
constexpr Extent point_bytes = 40;
constexpr Extent max_points = (Extent{1} << 31) - 1;

DominanceShape dominance_shape(const Statement& statement, const Roles& roles,
                               const std::vector<Node>& nodes);

// What the dominance sums of a stage hold beside its buffers.
struct DominanceMemory {
  double shared_bytes = 0;
  double thread_bytes = 0;
};

DominanceMemory dominance_memory(const Stage& stage);

}  // namespace uvstats

// The part of a Program that visits only the non-zero entries of sparse factors.
//
// A join is a nest of loops, one for each variable (an index of the term). Once a variable has a
// value, each of its neighbours may take only the non-zero places of one row of a matrix. The
// variables that are left then fall into unconnected components, whose sums multiply. No product of
// two matrices is ever stored, so a vertex of high degree costs time but no memory.
#pragma once

#include <vector>

#include "core/types.h"

namespace uvstats {

// The entrywise product of some inputs, kept row by row.
struct JoinMatrix {
  struct Part {
    int input = none;
    // The matrix's rows are this input's columns.
    bool by_columns = false;
    bool without_diagonal = false;
  };

  // The sparsest comes first.
  std::vector<Part> parts;
  Extent rows = 0;
  Extent columns = 0;
  // It is kept as bit rows, and otherwise as sorted lists.
  bool bits = false;
  // Its only input is stored in just that form, so the join reads it in place.
  bool is_as_stored = false;
};

// A weight for each value of a variable. It is a vector `input`, the diagonal of a matrix `input`,
// or what a `join` gives for each value of its outermost variable.
struct JoinVector {
  int input = none;
  int join = none;
  Extent extent = 0;
};

// The values that a variable may take, and their weights.
struct Domain {
  Extent extent = 0;
  // The set that holds the values, or none for all below `extent`.
  int set = none;
  // Only values below the current value of this variable count.
  int bound = none;
  // A value's weight is the product of its entries in all of these.
  std::vector<int> vectors;
  std::vector<int> messages;

  bool is_weighted() const { return !vectors.empty() || !messages.empty(); }
  bool operator==(const Domain& other) const {
    return extent == other.extent && set == other.set && bound == other.bound &&
           vectors == other.vectors && messages == other.messages;
  }
};

// set = the matrix's row for the value of the loop's variable, intersected with the set `source` if
// there is one, and cut off at the value of the variable `bound`.
struct Narrowing {
  int set = none;
  int source = none;
  int matrix = none;
  int bound = none;
};

// message = the weighted sum of the matrix's rows over a domain. That sums out a variable with a
// single neighbour once, instead of once for each value of the neighbour.
struct Push {
  int message = none;
  Domain from;
  int matrix = none;
  int bound = none;
};

// One loop of the nest.
struct Level {
  int variable = none;
  Domain domain;
  // Interchangeable variables are visited in falling order alone, and the sum is multiplied by
  // this.
  double symmetry = 1;
  // It stands for this many equal components, so its sum is raised to this power.
  int power = 1;
  // Its variable is an axis of the result, so it writes its values instead of adding them up.
  bool emits = false;
  // What it does for each value, in this order. The children's sums multiply, and one that emits
  // comes last.
  std::vector<Narrowing> narrowings;
  std::vector<Push> pushes;
  std::vector<Level> children;
};

struct Join {
  // The outermost loop.
  Level root;
  // Its matrices and sets are all bit rows, and otherwise all sorted lists.
  bool bits = false;
  int variables = 0;
  int sets = 0;
  // The length of each message.
  std::vector<Extent> messages;
  double cost = 0;
};

// A sum of joins, each as its weight and its number.
using JoinSum = std::vector<std::pair<double, int>>;

// result += weight * the product of the components. If the result has axes, that is multiplied by
// each entry that the join `emitter` writes.
struct JoinTerm {
  int result = 0;
  double weight = 1;
  std::vector<JoinSum> components;
  int emitter = none;
  // The result's strides along the emitter's root, and along the level that emits.
  Extent root_stride = 0;
  Extent other_stride = 0;
  // The output that takes its absolute value, if that is wanted.
  int magnitude = none;
};

struct Joins {
  std::vector<JoinMatrix> matrices;
  std::vector<JoinVector> vectors;
  // Only those that a term needs are run.
  std::vector<Join> joins;
  std::vector<JoinTerm> terms;
  // As in Job.
  std::vector<double> divisors;

  double cost = 0;
  double shared_bytes = 0;
  double thread_bytes = 0;
  // Bit rows would have been faster, but did not fit in the memory limit.
  bool saves_memory = false;
};

}  // namespace uvstats

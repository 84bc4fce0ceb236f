// The part of a Program that visits only the non-zero entries of sparse factors.
//
// A join is a nest of loops. Each fixes one variable, which narrows the sets open to its neighbours
// to a row of a matrix. What remains falls into components, whose sums multiply. Nothing of the
// size of a matrix product is ever stored, so a hub costs time but no memory.
#pragma once

#include <vector>

#include "core/types.h"

namespace uvstats {

// The entrywise product of some inputs, kept row by row.
struct JoinMatrix {
  struct Part {
    int input = none;
    // Its rows are the input's columns.
    bool by_columns = false;
    bool without_diagonal = false;
  };

  // The sparsest comes first.
  std::vector<Part> parts;
  Extent rows = 0;
  Extent columns = 0;
  // Bit rows, or else sorted lists.
  bool bits = false;
};

// A vector input, the diagonal of a matrix input, or what a join gives for each value of its root.
struct JoinVector {
  int input = none;
  int join = none;
  Extent extent = 0;
};

// The values open to a variable, and their weights.
struct Domain {
  Extent extent = 0;
  int set = none;
  // The values lie below that of this variable.
  int bound = none;
  std::vector<int> vectors;
  std::vector<int> messages;

  bool is_weighted() const { return !vectors.empty() || !messages.empty(); }
  bool operator==(const Domain& other) const {
    return extent == other.extent && set == other.set && bound == other.bound &&
           vectors == other.vectors && messages == other.messages;
  }
};

// set = source, if there is one, times the row of the variable just fixed.
struct Narrowing {
  int set = none;
  int source = none;
  int matrix = none;
  int bound = none;
};

// message = the sum of the matrix's rows over a domain.
struct Push {
  int message = none;
  Domain from;
  int matrix = none;
  int bound = none;
};

struct Level {
  int variable = none;
  Domain domain;
  // How many orders of interchangeable variables the one that is visited stands for.
  double symmetry = 1;
  // How many equal components it stands for.
  int power = 1;
  // Its variable is a free axis, so it writes its values instead of adding them up.
  bool emits = false;
  std::vector<Narrowing> narrowings;
  std::vector<Push> pushes;
  // One that emits comes last.
  std::vector<Level> children;
};

struct Join {
  Level root;
  bool bits = false;
  int variables = 0;
  int sets = 0;
  // The length of each message.
  std::vector<Extent> messages;
  double cost = 0;
};

// A weighted sum of joins.
using JoinSum = std::vector<std::pair<double, int>>;

// result += weight * the product of the components, and of the entries of `emitter` if it has one.
struct JoinTerm {
  int result = 0;
  double weight = 1;
  std::vector<JoinSum> components;
  int emitter = none;
  // The result's strides along the emitter's root and along its other free variable.
  Extent root_stride = 0;
  Extent other_stride = 0;
};

struct Joins {
  std::vector<JoinMatrix> matrices;
  std::vector<JoinVector> vectors;
  std::vector<Join> joins;
  std::vector<JoinTerm> terms;
  int first_magnitude = none;
  // See Job.
  std::vector<double> divisors;

  double cost = 0;
  double shared_bytes = 0;
  double thread_bytes = 0;
  // It does without bit rows to save memory.
  bool frugal = false;
};

}  // namespace uvstats

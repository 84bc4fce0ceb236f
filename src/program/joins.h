// The part of a Program that visits only the non-zero entries of sparse factors.
//
// A join is a nest of loops, one for each variable (an index of the term). Once a variable has a
// value, each of its neighbours may take only the non-zero places of one row of a matrix. The
// variables that are left then fall into unconnected components, whose sums multiply. Nothing is
// stored that has more entries than a factor, so a vertex of high degree costs time but no memory.
#pragma once

#include <optional>
#include <vector>

#include "core/types.h"

namespace uvstats {

// A sum of joins, each as its weight and its number.
using JoinSum = std::vector<std::pair<double, int>>;

// What joins with two outputs give at each non-zero place of a matrix, such as the triangles on
// each edge of a graph. It is read as a sparse input, with a column for each first output.
struct JoinTable {
  JoinSum sum;
  // That matrix, as sorted lists.
  int places = none;
  // It is symmetric, and the joins give only the entries whose second output is below the first.
  bool is_mirrored = false;
};

// The entrywise product of some inputs and tables, kept row by row.
struct JoinMatrix {
  struct Part {
    int input = none;
    int table = none;
    // The matrix's rows are this part's columns.
    bool by_columns = false;
    bool without_diagonal = false;
    // Every entry that is not zero reads as one.
    bool as_pattern = false;
  };

  // The sparsest comes first.
  std::vector<Part> parts;
  Extent rows = 0;
  Extent columns = 0;
  // It is kept as bit rows, and otherwise as sorted lists.
  bool bits = false;
  // Its only part is stored in just that form, so the join reads it in place.
  bool is_as_stored = false;
  // At most this many of its entries are not zero.
  double entries = 0;
};

// A weight for each value of a variable. It is a vector `input`, the diagonal of a matrix `input`,
// or what a `sum` of joins with one output gives.
struct JoinVector {
  int input = none;
  JoinSum sum;
  Extent extent = 0;
  // A join reads it. Otherwise it only goes into results.
  bool is_read = false;
};

// The values that a variable may take, and their weights.
struct Domain {
  Extent extent = 0;
  // The set that holds the values. Without one, they are those that the message `support` has
  // reached, and without that all below `extent`.
  int set = none;
  int support = none;
  // Only values below the current value of this variable count.
  int bound = none;
  // A value's weight is the product of its entries in all of these.
  std::vector<int> vectors;
  std::vector<int> messages;

  bool is_weighted() const { return !vectors.empty() || !messages.empty(); }
  bool operator==(const Domain& other) const {
    return extent == other.extent && set == other.set && support == other.support &&
           bound == other.bound && vectors == other.vectors && messages == other.messages;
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
  // If there is such a set, which has no weights, the rows are first intersected with it.
  int within = none;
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
  // Its variable is the last of the join's outputs to get a value. So it writes what it finds for
  // each value, instead of adding it up.
  bool writes = false;
  // It or a level inside it writes.
  bool emits = false;
  // What it does for each value, in this order. The children's sums multiply, and one that emits
  // comes last.
  std::vector<Narrowing> narrowings;
  std::vector<Push> pushes;
  std::vector<Level> children;

  // Calls `matrix` and `vector` with the number of each that it or a level inside it reads.
  template <typename Matrix, typename Vector>
  void for_each_operand(const Matrix& matrix, const Vector& vector) const {
    for (const int number : domain.vectors) vector(number);
    for (const Narrowing& narrowing : narrowings) matrix(narrowing.matrix);
    for (const Push& push : pushes) {
      for (const int number : push.from.vectors) vector(number);
      matrix(push.matrix);
    }
    for (const Level& child : children) child.for_each_operand(matrix, vector);
  }
};

struct Nest {
  // The outermost loop.
  Level root;
  int sets = 0;
  // The length of each message.
  std::vector<Extent> messages;
};

// The most values of a neighbourhood that is renumbered. Its bit rows then take 512 kB.
constexpr int max_neighbourhood = 2048;

struct Join {
  Nest nest;
  // Its matrices and sets are all bit rows, and otherwise all sorted lists.
  bool bits = false;
  // Other loops with the same root and the same sum, for a join in which every variable lies in one
  // row for the root's value. Where those values are few and closely linked, they are numbered
  // anew, and these loops run on a few words of bits.
  std::optional<Nest> in_neighbourhood;
  int variables = 0;
  // The variables that are not summed: none, one or two.
  std::vector<int> outputs;
  double cost = 0;

  // Different values of the root add to the same place, so each thread needs a copy to add to. Only
  // counts may do this, since their sum is the same in any order.
  bool scatters() const {
    return !outputs.empty() && std::count(outputs.begin(), outputs.end(), nest.root.variable) == 0;
  }
};

// result += weight * the product of the components. That is multiplied by each entry of the
// `vector` if the result has one axis, and by each that the join `emitter` writes if it has two.
struct JoinTerm {
  int result = 0;
  double weight = 1;
  // The costliest comes first.
  std::vector<JoinSum> components;
  int vector = none;
  int emitter = none;
  // The result's stride along the emitter's second output.
  Extent stride = 0;
  // The output that takes its absolute value, if that is wanted.
  int magnitude = none;
  // For a count, the output that takes what the result loses by being a double.
  int remainder = none;
};

struct Joins {
  std::vector<JoinMatrix> matrices;
  std::vector<JoinTable> tables;
  std::vector<JoinVector> vectors;
  // Those that no term needs are left empty.
  std::vector<Join> joins;
  std::vector<JoinTerm> terms;

  double cost = 0;
  double shared_bytes = 0;
  double thread_bytes = 0;
  // Bit rows or tables would have been faster, but did not fit in the memory limit.
  bool saves_memory = false;
};

}  // namespace uvstats

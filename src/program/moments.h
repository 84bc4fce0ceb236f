// The Program of a statistic in which only low-rank factors join observations. Its time is linear.
//
// An entry of such a factor is the inner product of a row of one side with a row of the other. So a
// term is a polynomial in the rows of each index, and summing over that index turns each monomial
// into a moment: the weighted sum of that monomial over the rows. Passes over the rows make the few
// moments that all terms share. Each term is then a contraction whose size does not depend on n.
#pragma once

#include <vector>

#include "core/types.h"

namespace uvstats {

// The products of `degree` out of so many variables, with repeats. They are ordered by their
// highest variable, then by the next, so those in the first few variables come first.
struct Monomials {
  Extent variables = 1;
  int degree = 0;

  double size() const {
    double ways = 1;
    for (int at = 0; at < degree; ++at)
      ways = ways * static_cast<double>(variables + at) / (at + 1);
    return ways;
  }
};

// The axes of a column-major array that has an entry for each choice of one monomial on each axis.
using MonomialAxes = std::vector<Monomials>;

inline double monomial_count(const MonomialAxes& axes) {
  double entries = 1;
  for (const Monomials& axis : axes) entries *= axis.size();
  return entries;
}

inline int total_degree(const MonomialAxes& axes) {
  int degree = 0;
  for (const Monomials& axis : axes) degree += axis.degree;
  return degree;
}

// The axes of the first `degree` variables of each product, or of all the others.
MonomialAxes leading_axes(const MonomialAxes& axes, int degree);
MonomialAxes trailing_axes(const MonomialAxes& axes, int degree);

// A pass takes the rows in chunks of this many, which is a whole number of the kernels' strips. It
// keeps this many leading monomials of a chunk in the second-level cache.
constexpr int moment_chunk_rows = 240;
constexpr int moment_strip_rows = 24;
constexpr int moment_block_columns = 96;

// The kernels multiply that block by this many trailing monomials at once.
constexpr int moment_held_columns = 4;

// One pass over the rows, which makes a moment with the same axes for each of its weights.
struct MomentPass {
  // A factor that reads one observation.
  struct RowFactor {
    int input = none;
    // For each of its axes, the axis of the result that it follows, or none for the observation.
    std::vector<int> result_axes;

    bool operator==(const RowFactor& other) const {
      return input == other.input && result_axes == other.result_axes;
    }
  };

  Extent rows = 0;
  MonomialAxes axes;
  // For each axis, the input whose columns are its variables.
  std::vector<int> sides;
  std::vector<RowFactor> factors;
  // Each weight is the product of these factors.
  std::vector<std::vector<int>> weights;
  // A monomial is a leading one of this degree times a trailing one, which also takes the weight.
  // That makes the moments a matrix product, of which only the distinct entries are computed.
  int leading_degree = 0;
  // The results that read these moments and have gradients. Each takes the pass again, in reverse.
  std::vector<int> reversed_for;

  int runs() const { return 1 + count(reversed_for); }
  double entries() const { return monomial_count(axes) * count(weights); }
  double operations() const { return 2 * static_cast<double>(rows) * entries(); }
  // Of one run, in the unit of core/cost_unit.h.
  double cost() const;
  // Its lists of monomials, and the columns that each thread holds of a chunk.
  double shared_bytes() const;
  double thread_bytes() const;
  // Whether a chunk of rows is too wide for the cache.
  bool spills() const;
};

// target += left * right, summed over all monomials of every label. Each label lies on an axis of
// two of the three arrays, and an axis is read at the product of its labels.
struct MomentStep {
  struct Label {
    Monomials monomials;
    int left = none;
    int right = none;
    int target = none;
    // Each monomial counts once for every order of its variables, as in a power of an inner
    // product. Only a label of `left` and `target` may.
    bool counts_orders = false;
  };

  int left = none;
  int right = none;
  int target = none;
  std::vector<Label> labels;

  // The step is a product of matrices with these extents.
  struct Shape {
    double rows = 1;
    double depth = 1;
    double columns = 1;
  };

  Shape shape() const;
  // These count the reverse step too, which bounds the rounding error and makes the gradients.
  double operations() const;
  double cost() const;
  double scratch_bytes() const;
};

// Some terms of one result, which share their steps. Batches can run side by side.
struct MomentBatch {
  // A moment, or else the target of one step. Array 0 is the number one.
  struct Array {
    MonomialAxes axes;
    int pass = none;
    int weight = none;
  };

  // result += coefficient * array
  struct Readout {
    int array = 0;
    double coefficient = 1;
  };

  int result = 0;
  std::vector<Array> arrays{{}};
  std::vector<MomentStep> steps;
  std::vector<Readout> readouts;
};

struct Moments {
  // The output that takes a result's derivatives by one marker.
  struct Gradient {
    int result = 0;
    int marker = none;
    int output = none;
  };

  // The shape of every result. All is run once for each of its cells.
  std::vector<Extent> cell_shape;
  std::vector<MomentPass> passes;
  std::vector<MomentBatch> batches;
  // The output that takes the magnitudes of the first result. Those of this Program are a bound on
  // what rounding does inside the terms too, since a power multiplied out can cancel.
  int first_magnitude = none;
  std::vector<Gradient> gradients;

  double entries() const;
  // For one cell.
  double pass_cost() const;
  double batch_cost() const;
  double cost() const;
  double bytes(int threads) const;

  // For each number of variables, the highest degree on any axis.
  std::vector<Monomials> highest_degrees() const;
};

}  // namespace uvstats

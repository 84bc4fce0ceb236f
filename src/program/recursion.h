// The Program of a U-statistic in which no factor joins two observations: one pass over them.
//
// The product of the factors on one index is its bundle. A state stands for a multiset of bundles.
// It holds the sum, over all ways to give those bundles to distinct observations so far, of the
// product of their values. Swapping two equal bundles does not count as another way. The next
// observation adds to each state, for each of its bundles, that bundle's value times the state
// without it. Nothing is subtracted.
//
// Several samples are laid end to end, and a factor is zero outside the sample of its index.
#pragma once

#include <cmath>
#include <vector>

#include "core/job.h"

namespace uvstats {

// A recursion runs this many stretches of observations side by side, whatever the width of the
// processor's vectors, so that all processors add in the same order.
constexpr int recursion_lanes = 16;

struct Recursion {
  // Where one sample lies among all the observations.
  struct Sample {
    Extent first = 0;
    Extent size = 0;
  };

  // One factor of a bundle, and how its offset moves with the observation and the result's axes.
  struct Reader {
    int input = none;
    Sample sample;
    Extent stride = 0;
    std::vector<Extent> cell_strides;
  };

  // state[to] += state[from] * other, where `other` numbers a bundle or, in a merge, a state.
  struct Update {
    int to = 0;
    int from = 0;
    int other = 0;
  };

  // result += state * all multipliers. Those stay apart so that double-double arithmetic can
  // multiply them without rounding.
  struct Readout {
    int result = 0;
    int state = 0;
    std::vector<double> multipliers;
  };

  // The output that takes a result's derivatives by a weight on each observation of one sample.
  struct Gradient {
    int result = 0;
    int output = none;
    Sample sample;
  };

  Extent observations = 0;
  // The shape of every result. Each of its cells has a recursion of its own.
  std::vector<Extent> cell_shape;
  std::vector<std::vector<Reader>> bundles;
  // State 0 is the empty multiset, and a state has a higher number than all that it contains.
  int states = 0;
  // From the highest state down, so that each reads states that this observation has not changed.
  std::vector<Update> updates;
  // Joins the states of two stretches. It is empty if there are too many states to run in lanes.
  std::vector<Update> merges;
  std::vector<Readout> readouts;

  // The output that takes the magnitudes of the first result, if the job wants them.
  int first_magnitude = none;
  std::vector<Gradient> gradients;
  bool in_double_double = false;

  // Lanes pay once there are a few cells, or observations for a few stretches.
  bool runs_in_lanes() const {
    const bool fills_lanes = entry_count(cell_shape) > 2 || observations > 4096;
    return fills_lanes && !merges.empty() && !in_double_double && gradients.empty();
  }

  // An update is a multiplication and an addition. Gradients take a second pass forwards, and each
  // takes about two backwards.
  double operations() const {
    const int passes = gradients.empty() ? 1 : 2 + 2 * count(gradients);
    return 2 * passes * static_cast<double>(observations) * entry_count(cell_shape) *
           count(updates);
  }

  // In the unit of core/cost_unit.h, from the rough time of an operation in each form.
  double cost() const {
    return operations() * (in_double_double ? 400 : (runs_in_lanes() ? 4 : 40));
  }

  // Gradients keep the states at the start of each of root n stretches, and all through one of
  // them.
  double bytes() const {
    const double plain_copies = runs_in_lanes() ? 4 * recursion_lanes : 2;
    const double copies =
        gradients.empty() ? plain_copies : 2 * std::sqrt(observations) + 3 + count(gradients);
    return (in_double_double ? 16 : 8) * copies * states +
           static_cast<double>(sizeof(Update)) * (count(updates) + count(merges));
  }
};

}  // namespace uvstats

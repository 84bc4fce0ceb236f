// Plans U-statistics without edges as a recursion over the observations.
//
// An index's kind is the product of its factors. A state is a multiset of kinds, and holds the sum
// over all ways to give them to distinct observations so far, unordered within a kind. A new
// observation adds to each state its value of a kind times the state that lacks that kind.
#pragma once

#include <optional>

#include "core/job.h"
#include "core/monitor.h"

namespace uvstats {

struct Recursion {
  // One factor of a kind: its input, and how the offset moves with the observation and free axes.
  struct Reader {
    int input = none;
    Extent stride = 0;
    std::vector<Extent> cell_strides;
  };

  // state[to] += state[from] * other, where `other` numbers a kind or, in a merge, a state.
  struct Update {
    int to = 0;
    int from = 0;
    int other = 0;
  };

  // result += the product of the multipliers * state. They stay apart to be multiplied exactly.
  struct Readout {
    int result = 0;
    int state = 0;
    std::vector<double> multipliers;
  };

  Extent observations = 0;
  std::vector<Extent> cell_shape;
  std::vector<std::vector<Reader>> kinds;
  // The first state is the empty one. Larger states are updated first, which allows it in place.
  int states = 0;
  std::vector<Update> updates;
  // Joins the states of two disjoint samples. Empty if there are too many states to run in lanes.
  std::vector<Update> merges;
  std::vector<Readout> readouts;

  // Where the magnitudes and the gradient go, if wanted, and whether to use double-double.
  int first_magnitude = none;
  int gradient = none;
  bool wide = false;

  bool runs_in_lanes() const;
  double operations() const;
  // In the unit of plan/cost.h.
  double cost() const;
  double bytes() const;
};

// Empty if the job has an edge, or is better left to matrix products.
std::optional<Recursion> plan_recursion(const Job& job, Monitor& monitor);

}  // namespace uvstats

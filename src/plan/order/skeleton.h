// Which labels of a network share a factor, and nothing else. On it, orders of summing the labels
// are costed without making any node.
#pragma once

#include "plan/dataflow.h"

namespace uvstats {

class Skeleton {
 public:
  // The exact search takes time and memory in 2 to the power of the summed labels.
  static constexpr int max_exact_labels = 16;

  explicit Skeleton(const Network& network);

  // The cost of always eliminating the cheapest label next.
  double greedy_cost() const;

  bool allows_exact_search() const;

  // For each summed label, the cost of the best order that starts with it.
  std::vector<double> exact_costs() const;

 private:
  std::vector<Labels> neighbours_;
  std::vector<double> extents_;
  Labels summed_;
};

}  // namespace uvstats

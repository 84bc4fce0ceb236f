// Orders the variables of one connected term into a nest of loops, and estimates its cost.
#pragma once

#include <map>

#include "program/joins.h"

namespace uvstats {

// A matrix from one variable to another.
struct Link {
  int matrix = none;
  // The mean length of a row. And the mean length of a row that is reached by following an entry,
  // which is larger, since many entries lead to the hubs.
  double degree = 0;
  double neighbour_degree = 0;
  // It is zero where the two variables are equal.
  bool has_zero_diagonal = false;
};

// A connected term in the form that joins read.
struct JoinPattern {
  // For each variable, its domain and its links by neighbour.
  std::vector<Domain> domains;
  std::vector<std::map<int, Link>> links;
  bool bits = false;
};

// With `bounded`, every other variable stays below the root. `emitted` is a second free axis.
Join nest_loops(JoinPattern pattern, int root, bool bounded, int emitted = none);

}  // namespace uvstats

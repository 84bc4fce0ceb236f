// Orders the variables of one connected graph into a nest of loops, and estimates its cost.
#pragma once

#include <map>

#include "program/joins.h"

namespace uvstats {

// A matrix from one variable to another.
struct Link {
  int matrix = none;
  // The mean length of a row, and that of the row of a random neighbour.
  double degree = 0;
  double neighbour_degree = 0;
  // It is zero where the two variables are equal.
  bool hollow = false;
};

struct JoinGraph {
  // For each variable, its domain and its links by neighbour.
  std::vector<Domain> domains;
  std::vector<std::map<int, Link>> links;
  bool bits = false;
};

// With `bounded`, every other variable stays below the root. `emitted` is a second free axis.
Join nest_loops(JoinGraph graph, int root, bool bounded, int emitted = none);

}  // namespace uvstats

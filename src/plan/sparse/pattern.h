// A connected term in the form that joins read: a graph of variables and links.
#pragma once

#include <map>

#include "program/joins.h"

namespace uvstats {

// A matrix from one variable to another.
struct Link {
  int matrix = none;
  // The mean length of a row.
  double degree = 0;
  // That of a row which is reached by following an entry. It is larger, since many entries lead to
  // the hubs, and larger again for a row that two entries lead to.
  double neighbour_degree = 0;
  double hub_degree = 0;
  // That of the lower of an entry's two ends.
  double lower_degree = 0;
  // The share of a row that is also in a neighbour's.
  double closure = 0;
  // It is zero where the two variables are equal.
  bool has_zero_diagonal = false;
  bool is_binary = false;
  // Every entry lies in a triangle.
  bool is_in_triangle = false;
};

struct JoinPattern {
  // For each variable: its domain, its links by neighbour, and the variable that it stays below.
  std::vector<Domain> domains;
  std::vector<std::map<int, Link>> links;
  std::vector<int> uppers;
  std::vector<int> outputs;
  bool bits = false;
};

}  // namespace uvstats

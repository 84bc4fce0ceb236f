// The growing graph of intermediates, in which equal contractions are one node.
#pragma once

#include <unordered_map>

#include "program/program.h"

namespace uvstats {

// A contraction that is still to be split into statements.
struct Network {
  std::vector<Range> ranges;
  std::vector<View> factors;
  // The labels that are still to be summed.
  Labels summed;
};

// Sums `summed` out of the factors that carry its first label; `kept` are their other labels.
struct Move {
  Labels summed;
  Labels kept;
  double volume = 1;
  double entries = 1;
};

Move move_on(const Network& network, Label label);

Node input_node(int input, const InputShape& shape);
Node result_node(int output, const std::vector<Extent>& extents);

class Graph {
 public:
  std::vector<Node> nodes;
  std::vector<Loop> loops;
  std::vector<Statement> statements;
  // For each node, the statements that add to it.
  std::vector<std::vector<int>> writers;
  // For each node, the length of the longest chain of statements behind it.
  std::vector<int> depths;

  int add_node(Node node);

  // Sets the statement's loop, roles and cost.
  void add_statement(Statement statement);

  // The new statement must have the same target.
  void replace_statement(int number, Statement statement);

  // Makes the move, and returns the node that replaces its factors in the network.
  int apply(Network& network, const Move& move);

  // Whether the node that the move would make exists already.
  bool has(const Network& network, const Move& move) const;

  // Restricts a label to the windows of a loop inside those that the network already uses.
  void slice(Network& network, Label label, Extent width);

 private:
  void complete(Statement& statement);

  std::unordered_map<Labels, int> node_of_key_;
};

}  // namespace uvstats

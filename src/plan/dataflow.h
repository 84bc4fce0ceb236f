// The intermediates of a job and the statements that make them, as the passes build and rewrite
// them. Equal contractions are one node, which is how terms come to share their work.
#pragma once

#include <unordered_map>

#include "expand/terms.h"
#include "program/program.h"

namespace uvstats {

// A contraction that is still to be split into statements.
struct Network {
  std::vector<Range> ranges;
  std::vector<View> factors;
  // The labels that are still to be summed.
  Labels summed;
};

// A term before any of its labels is summed.
Network network_of(const Term& term);

// The statement that adds the whole network, times the coefficient, to `target`.
Statement statement_of_network(const Network& remainder, View target, double coefficient);

// One step of a contraction. It multiplies the factors that have the first label of `summed`, and
// sums over all of `summed`.
struct Move {
  Labels summed;
  // The other labels of those factors, which the new intermediate has.
  Labels kept;
  // The tuples that the step visits, and the entries of the intermediate.
  double volume = 1;
  double entries = 1;
};

Move move_on(const Network& network, Label label);

Node input_node(int input, const InputShape& shape);
Node result_node(int output, const std::vector<Extent>& extents);

class Dataflow {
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

  // Makes a label run over windows of `width` values. Their loop lies inside the loops that the
  // network has already.
  void slice(Network& network, Label label, Extent width);

 private:
  void complete(Statement& statement);

  std::unordered_map<Labels, int> node_of_key_;
};

}  // namespace uvstats

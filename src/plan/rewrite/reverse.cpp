#include "plan/rewrite/reverse.h"

#include <limits>
#include <map>

#include "plan/order/candidates.h"

namespace uvstats {
namespace {

class ReversePass {
 public:
  ReversePass(const Job& job, Graph& graph, Monitor& monitor)
      : job_(job), graph_(graph), monitor_(monitor) {}

  void pull_back(const Statement& statement) {
    const bool closes = graph_.nodes[statement.target.node].role == Node::Role::result;
    if (statement.absolute || (!closes && adjoints_.count(statement.target.node) == 0)) return;
    // Matrices go first, so that the vectors find the products that they need already made.
    std::vector<View> operands = statement.operands;
    std::sort(operands.begin(), operands.end(), [](const View& a, const View& b) {
      return a.labels.size() != b.labels.size() ? a.labels.size() > b.labels.size() : a < b;
    });
    for (int at = 0; at < count(operands); ++at) {
      const View& operand = operands[at];
      if (at > 0 && operand == operands[at - 1]) continue;
      const int adjoint = adjoint_of(operand.node);
      if (adjoint == none) continue;
      Network network{statement.ranges, operands, {}};
      network.factors.erase(network.factors.begin() + at);
      if (!closes)
        network.factors.push_back({adjoints_[statement.target.node], statement.target.labels});
      for (int label = 0; label < count(network.ranges); ++label) {
        if (contains(operand.labels, label) || network.ranges[label].pinned()) continue;
        network.summed.push_back(to_label(label));
      }
      const auto repeats =
          static_cast<double>(std::count(operands.begin(), operands.end(), operand));
      graph_.add_statement(closing_statement(contracted(network), {adjoint, operand.labels},
                                             repeats * statement.coefficient));
    }
  }

 private:
  Network contracted(const Network& network) {
    constexpr double unlimited = std::numeric_limits<double>::infinity();
    double budget = 0;
    return find_candidates(graph_, network, {Optimizer::greedy, unlimited, unlimited}, budget,
                           monitor_)[0]
        .remainder;
  }

  // None for an input that is not a marker.
  int adjoint_of(int number) {
    const auto known = adjoints_.find(number);
    if (known != adjoints_.end()) return known->second;
    Node node = graph_.nodes[number];
    node.symmetric = false;
    if (node.role == Node::Role::input) {
      const auto marker = std::find(job_.markers.begin(), job_.markers.end(), node.source);
      if (marker == job_.markers.end()) return none;
      node = result_node(job_.gradient_output(static_cast<int>(marker - job_.markers.begin())),
                         job_.inputs[node.source].extents);
    }
    return adjoints_[number] = graph_.add_node(std::move(node));
  }

  const Job& job_;
  Graph& graph_;
  Monitor& monitor_;
  std::map<int, int> adjoints_;
};

}  // namespace

void add_reverse_pass(const Job& job, Graph& graph, Monitor& monitor) {
  ReversePass pass(job, graph, monitor);
  for (int number = count(graph.statements); number-- > 0;) {
    // A copy, since the pass adds to the vector that holds it.
    pass.pull_back(Statement(graph.statements[number]));
  }
}

}  // namespace uvstats

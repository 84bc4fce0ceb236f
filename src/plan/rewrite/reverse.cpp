#include "plan/rewrite/reverse.h"

#include <map>

#include "plan/order/candidates.h"

namespace uvstats {
namespace {

class ReversePass {
 public:
  ReversePass(const Job& job, int result, Dataflow& dataflow, Monitor& monitor)
      : job_(job), result_(result), dataflow_(dataflow), monitor_(monitor) {}

  // A node's adjoint is the derivative of the result by that node. This adds to each operand's
  // adjoint the product of the other operands and the target's adjoint.
  void pull_back(int number) {
    const int target = dataflow_.statements[number].target.node;
    const bool adds_to_result = dataflow_.nodes[target].type == Node::Type::result &&
                                dataflow_.nodes[target].source == result_;
    if (!adds_to_result && adjoints_.count(target) == 0) return;
    // A copy, since the pass adds to the vector that holds it.
    const Statement statement = dataflow_.statements[number];
    // Matrices go first. The adjoints of vectors can then reuse the products that those made.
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
      if (!adds_to_result) network.factors.push_back({adjoints_[target], statement.target.labels});
      for (int label = 0; label < count(network.ranges); ++label) {
        if (contains(operand.labels, label) || network.ranges[label].pinned()) continue;
        network.summed.push_back(to_label(label));
      }
      const auto repeats =
          static_cast<double>(std::count(operands.begin(), operands.end(), operand));
      dataflow_.add_statement(statement_of_network(contracted(network), {adjoint, operand.labels},
                                                   repeats * statement.coefficient));
    }
  }

 private:
  Network contracted(const Network& network) {
    double budget = 0;
    return find_candidates(dataflow_, network, {Optimizer::greedy, unlimited, unlimited}, budget,
                           monitor_)[0]
        .remainder;
  }

  // Makes the node's adjoint when it is first asked for. An input that is not a marker has none.
  int adjoint_of(int number) {
    const auto known = adjoints_.find(number);
    if (known != adjoints_.end()) return known->second;
    Node node = dataflow_.nodes[number];
    node.symmetric = false;
    if (node.type == Node::Type::input) {
      const int marker = job_.marker_of(node.source);
      if (marker == none) return none;
      node = result_node(job_.gradient_output(result_, marker), job_.inputs[node.source].extents);
    }
    return adjoints_[number] = dataflow_.add_node(std::move(node));
  }

  const Job& job_;
  int result_;
  Dataflow& dataflow_;
  Monitor& monitor_;
  std::map<int, int> adjoints_;
};

}  // namespace

void add_reverse_pass(const Job& job, Dataflow& dataflow, Monitor& monitor) {
  if (job.markers.empty()) return;
  const int forward = count(dataflow.statements);
  for (int result = 0; result < count(job.results); ++result) {
    ReversePass pass(job, result, dataflow, monitor);
    for (int number = forward; number-- > 0;) pass.pull_back(number);
  }
}

}  // namespace uvstats

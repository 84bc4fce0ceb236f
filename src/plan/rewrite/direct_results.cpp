#include "plan/rewrite/direct_results.h"

#include "plan/cost.h"

namespace uvstats {

void write_results_directly(Dataflow& dataflow) {
  std::vector<int> reads(dataflow.nodes.size(), 0);
  for (const Statement& statement : dataflow.statements) {
    for (const View& operand : statement.operands) ++reads[operand.node];
  }
  for (Statement& closing : dataflow.statements) {
    if (dataflow.nodes[closing.target.node].type != Node::Type::result) continue;
    if (closing.operands.size() != 1 || closing.loop != none || closing.absolute) continue;
    const View copied = closing.operands[0];
    if (copied.labels.size() < 2 || copied.labels.size() != closing.target.labels.size()) continue;
    if (reads[copied.node] > 1 || dataflow.writers[copied.node].size() != 1) continue;
    Statement direct = dataflow.statements[dataflow.writers[copied.node][0]];
    if (direct.loop != none) continue;
    View target = closing.target;
    for (Label& label : target.labels) label = direct.target.labels[copied.labels.find(label)];
    direct.target = std::move(target);
    direct.coefficient *= closing.coefficient;
    assign_roles(direct, dataflow.nodes);
    closing = std::move(direct);
  }
}

}  // namespace uvstats

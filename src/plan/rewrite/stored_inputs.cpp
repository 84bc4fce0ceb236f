#include "plan/rewrite/stored_inputs.h"

#include <map>

namespace uvstats {
namespace {

bool is_diagonal(const View& view) {
  Labels different;
  for (const Label label : view.labels) add_once(different, label);
  return different.size() < view.labels.size();
}

}  // namespace

bool store_computed_inputs(Dataflow& dataflow) {
  // Keyed by the leaf and the part of it that is read.
  std::map<std::vector<Extent>, int> stored;
  const int statements = count(dataflow.statements);
  for (int number = 0; number < statements; ++number) {
    Statement statement = dataflow.statements[number];
    bool is_changed = false;
    for (View& operand : statement.operands) {
      if (!dataflow.nodes[operand.node].may_be_stored || is_diagonal(operand)) continue;
      Node copy;
      Labels axes;
      std::vector<Extent> key{operand.node};
      for (const Label label : operand.labels) {
        const Range& range = statement.ranges[label];
        key.push_back(range.loop == none ? range.extent : dataflow.loops[range.loop].extent);
        copy.shape.push_back({key.back(), none});
        axes.push_back(to_label(count(axes)));
      }
      copy.symmetric = dataflow.nodes[operand.node].symmetric && copy.shape[0] == copy.shape[1];
      const auto [entry, is_new] = stored.emplace(key, count(dataflow.nodes));
      if (is_new) {
        const Network whole{copy.shape, {{operand.node, axes}}, {}};
        dataflow.add_statement(statement_of_network(whole, {dataflow.add_node(copy), axes}, 1));
      }
      operand.node = entry->second;
      is_changed = true;
    }
    if (is_changed) dataflow.replace_statement(number, std::move(statement));
  }
  return !stored.empty();
}

}  // namespace uvstats

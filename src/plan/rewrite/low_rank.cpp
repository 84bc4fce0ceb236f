#include "plan/rewrite/low_rank.h"

#include <map>
#include <optional>

#include "plan/cost.h"

namespace uvstats {
namespace {

// The low-rank operand at which a statement is split, its summed axis, and the cost afterwards.
struct Split {
  int operand = 0;
  int summed_axis = 0;
  double cost = 0;
};

int summed_labels(const Statement& statement) {
  int summed = 0;
  for (int label = 0; label < count(statement.ranges); ++label) {
    summed += !statement.ranges[label].pinned() && !contains(statement.target.labels, label);
  }
  return summed;
}

std::optional<Split> best_split(const Statement& statement, const std::vector<Node>& nodes) {
  std::optional<Split> best;
  for (int operand = 0; operand < count(statement.operands); ++operand) {
    const View& view = statement.operands[operand];
    const Node& node = nodes[view.node];
    for (int axis = 0; node.rank > 0 && axis < 2; ++axis) {
      const Range summed = statement.ranges[view.labels[axis]];
      const Label kept = view.labels[1 - axis];
      const Range& range = statement.ranges[kept];
      const auto readers =
          std::count_if(statement.operands.begin(), statement.operands.end(),
                        [&](const View& other) { return contains(other.labels, kept); });
      if (readers > 1 || !contains(statement.target.labels, kept) || summed.loop != none ||
          contains(statement.target.labels, view.labels[axis])) {
        continue;
      }
      // The diagonal is subtracted only as far as the summed label runs. If that stops early, a
      // window of the kept label could lie across its end, which no range can express.
      if (range.loop != none && summed.extent < node.shape[1 - axis].extent) continue;
      if (summed_labels(statement) != 1) continue;
      const double written = statement.volume() / static_cast<double>(summed.extent);
      const double read = statement.volume() / static_cast<double>(range.extent);
      const double each = statement.roles.is_product() ? 2 : 2 * read_cost;
      // The two new statements also make an intermediate, and a third subtracts the diagonal.
      const double cost =
          (written + read) * (each * static_cast<double>(node.rank) + 1.5 * write_cost) +
          3 * call_cost;
      if (cost < (best ? best->cost : statement.cost)) best = {operand, axis, cost};
    }
  }
  return best;
}

bool sweeps_inputs_alone(const Statement& statement, const std::vector<Node>& nodes) {
  return !statement.roles.is_product() &&
         std::all_of(statement.operands.begin(), statement.operands.end(),
                     [&](const View& view) { return nodes[view.node].type == Node::Type::input; });
}

// Whether the sweep of another statement makes the entries anyway, and reading them there costs
// less than the split.
bool rides_along(const Statement& statement, const Split& split, const Dataflow& dataflow) {
  const std::vector<Node>& nodes = dataflow.nodes;
  if (!sweeps_inputs_alone(statement, nodes) || statement.volume() * read_cost >= split.cost)
    return false;
  const auto is_matrix = [&](const View& view) {
    return view.node == statement.operands[split.operand].node && view.labels[0] != view.labels[1];
  };
  return std::any_of(
      dataflow.statements.begin(), dataflow.statements.end(), [&](const Statement& other) {
        return other.volume() == statement.volume() && sweeps_inputs_alone(other, nodes) &&
               std::any_of(other.operands.begin(), other.operands.end(), is_matrix) &&
               !best_split(other, nodes);
      });
}

class Splitter {
 public:
  Splitter(const Job& job, Dataflow& dataflow) : job_(job), dataflow_(dataflow) {}

  void apply(int number, const Split& split) {
    const Statement statement = dataflow_.statements[number];
    const View matrix = statement.operands[split.operand];
    const Node node = dataflow_.nodes[matrix.node];
    const Label summed = matrix.labels[split.summed_axis];
    const Label kept = matrix.labels[1 - split.summed_axis];
    const int summed_side = side_node(job_.inputs[node.source].sides[split.summed_axis]);
    const int kept_side = side_node(job_.inputs[node.source].sides[1 - split.summed_axis]);
    const Label rank = to_label(count(statement.ranges));

    Network others{statement.ranges, statement.operands, {rank}};
    others.ranges.push_back({node.rank, none});
    others.factors.erase(others.factors.begin() + split.operand);

    Network thin = others;
    thin.summed.push_back(summed);
    thin.factors.push_back({summed_side, {summed, rank}});
    thin.factors.push_back({kept_side, {kept, rank}});
    dataflow_.apply(thin, move_on(thin, summed));
    dataflow_.replace_statement(
        number, statement_of_network(thin, statement.target, statement.coefficient));
    if (node.distinct.empty()) return;

    Network diagonal{
        others.ranges, {{summed_side, {kept, rank}}, {kept_side, {kept, rank}}}, {rank}};
    Range& range = diagonal.ranges[kept];
    range.extent = std::min(range.extent, statement.ranges[summed].extent);
    dataflow_.apply(diagonal, move_on(diagonal, rank));
    for (View& factor : others.factors) {
      std::replace(factor.labels.begin(), factor.labels.end(), summed, kept);
      diagonal.factors.push_back(factor);
    }
    dataflow_.add_statement(
        statement_of_network(diagonal, statement.target, -statement.coefficient));
  }

 private:
  int side_node(int input) {
    const auto [entry, is_new] = node_of_side_.emplace(input, count(dataflow_.nodes));
    if (is_new) dataflow_.add_node(input_node(input, job_.inputs[input]));
    return entry->second;
  }

  const Job& job_;
  Dataflow& dataflow_;
  std::map<int, int> node_of_side_;
};

}  // namespace

double cost_through_rank(const Statement& statement, const std::vector<Node>& nodes) {
  const std::optional<Split> split = best_split(statement, nodes);
  return split ? split->cost : statement.cost;
}

void multiply_through_rank(const Job& job, Dataflow& dataflow) {
  Splitter splitter(job, dataflow);
  // The new statements come last, and are split in their turn.
  for (int number = 0; number < count(dataflow.statements); ++number) {
    const Statement& statement = dataflow.statements[number];
    const std::optional<Split> split = best_split(statement, dataflow.nodes);
    if (split && !rides_along(statement, *split, dataflow)) splitter.apply(number, *split);
  }
}

}  // namespace uvstats

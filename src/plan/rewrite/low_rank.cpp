#include "plan/rewrite/low_rank.h"

#include <map>
#include <optional>

#include "plan/order/candidates.h"
#include "plan/cost.h"

namespace uvstats {
namespace {

struct Lowering {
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

std::optional<Lowering> best_lowering(const Statement& statement, const std::vector<Node>& nodes) {
  std::optional<Lowering> best;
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
      // A window of k might pass the end of j, where there is no diagonal to take away.
      if (range.loop != none && summed.extent < node.shape[1 - axis].extent) continue;
      if (summed_labels(statement) != 1) continue;
      const double written = volume(statement) / static_cast<double>(summed.extent);
      const double read = volume(statement) / static_cast<double>(range.extent);
      const double each = statement.roles.is_product() ? 2 : 2 * read_cost;
      const double cost =
          (written + read) * (each * static_cast<double>(node.rank) + 1.5 * write_cost) +
          3 * call_cost;
      if (cost < (best ? best->cost : statement.cost)) best = {operand, axis, cost};
    }
  }
  return best;
}

class Lowerer {
 public:
  Lowerer(const Job& job, Graph& graph) : job_(job), graph_(graph) {}

  void lower(int number, const Lowering& lowering) {
    const Statement statement = graph_.statements[number];
    const View matrix = statement.operands[lowering.operand];
    const Node node = graph_.nodes[matrix.node];
    const Label summed = matrix.labels[lowering.summed_axis];
    const Label kept = matrix.labels[1 - lowering.summed_axis];
    const int summed_side = side_node(job_.inputs[node.source].sides[lowering.summed_axis]);
    const int kept_side = side_node(job_.inputs[node.source].sides[1 - lowering.summed_axis]);
    const Label rank = to_label(count(statement.ranges));

    Network others{statement.ranges, statement.operands, {rank}};
    others.ranges.push_back({node.rank, none});
    others.factors.erase(others.factors.begin() + lowering.operand);

    Network thin = others;
    thin.summed.push_back(summed);
    thin.factors.push_back({summed_side, {summed, rank}});
    thin.factors.push_back({kept_side, {kept, rank}});
    graph_.apply(thin, move_on(thin, summed));
    graph_.replace_statement(number,
                             closing_statement(thin, statement.target, statement.coefficient));
    if (node.distinct.empty()) return;

    Network diagonal{
        others.ranges, {{summed_side, {kept, rank}}, {kept_side, {kept, rank}}}, {rank}};
    Range& range = diagonal.ranges[kept];
    range.extent = std::min(range.extent, statement.ranges[summed].extent);
    graph_.apply(diagonal, move_on(diagonal, rank));
    for (View& factor : others.factors) {
      std::replace(factor.labels.begin(), factor.labels.end(), summed, kept);
      diagonal.factors.push_back(factor);
    }
    graph_.add_statement(closing_statement(diagonal, statement.target, -statement.coefficient));
  }

 private:
  int side_node(int input) {
    const auto [entry, is_new] = node_of_side_.emplace(input, count(graph_.nodes));
    if (is_new) graph_.add_node(input_node(input, job_.inputs[input]));
    return entry->second;
  }

  const Job& job_;
  Graph& graph_;
  std::map<int, int> node_of_side_;
};

}  // namespace

double lowered_cost(const Statement& statement, const std::vector<Node>& nodes) {
  const std::optional<Lowering> lowering = best_lowering(statement, nodes);
  return lowering ? lowering->cost : statement.cost;
}

void lower_low_rank(const Job& job, Graph& graph) {
  Lowerer lowerer(job, graph);
  // The new statements come last, and are lowered in their turn.
  for (int number = 0; number < count(graph.statements); ++number) {
    if (const auto lowering = best_lowering(graph.statements[number], graph.nodes)) {
      lowerer.lower(number, *lowering);
    }
  }
}

bool store_low_rank(Graph& graph) {
  // Keyed by the leaf and the part of it that is read.
  std::map<std::vector<Extent>, int> stored;
  const int statements = count(graph.statements);
  for (int number = 0; number < statements; ++number) {
    Statement statement = graph.statements[number];
    bool is_changed = false;
    for (View& operand : statement.operands) {
      if (graph.nodes[operand.node].rank == 0 || operand.labels[0] == operand.labels[1]) continue;
      Node copy;
      for (int axis = 0; axis < 2; ++axis) {
        const Range& range = statement.ranges[operand.labels[axis]];
        copy.shape.push_back(
            {range.loop == none ? range.extent : graph.loops[range.loop].extent, none});
      }
      copy.symmetric = graph.nodes[operand.node].symmetric && copy.shape[0] == copy.shape[1];
      const auto [entry, is_new] = stored.emplace(
          std::vector<Extent>{operand.node, copy.shape[0].extent, copy.shape[1].extent},
          count(graph.nodes));
      if (is_new) {
        const Network whole{copy.shape, {{operand.node, {0, 1}}}, {}};
        graph.add_statement(closing_statement(whole, {graph.add_node(copy), {0, 1}}, 1));
      }
      operand.node = entry->second;
      is_changed = true;
    }
    if (is_changed) graph.replace_statement(number, std::move(statement));
  }
  return !stored.empty();
}

Job with_rank_indices(const Job& job) {
  Job rewritten = job;
  for (Signature& signature : rewritten.signatures) {
    std::vector<Factor> factors;
    for (const Factor& factor : signature.factors) {
      const InputShape& input = job.inputs[factor.input];
      if (input.rank == 0) {
        factors.push_back(factor);
        continue;
      }
      const Label rank = to_label(count(signature.indices));
      signature.indices.push_back({input.rank, none});
      for (const int axis : {0, 1})
        factors.push_back({input.sides[axis], {factor.labels[axis], rank}});
    }
    signature.factors = std::move(factors);
  }
  return rewritten;
}

}  // namespace uvstats

#include "plan/schedule/stage.h"

#include <map>

#include "plan/schedule/buffers.h"
#include "plan/cost.h"
#include "plan/rewrite/low_rank.h"
#include "plan/rewrite/reverse.h"
#include "plan/schedule/steps.h"

namespace uvstats {
namespace {

// Copies nodes into another graph, each after all that it is made from.
class GraphCopy {
 public:
  explicit GraphCopy(const Graph& source) : source_(source) { graph.loops = source.loops; }

  Graph graph;

  int copy(int node) {
    const auto known = copy_of_.find(node);
    if (known != copy_of_.end()) return known->second;
    std::vector<Statement> writers;
    for (const int writer : source_.writers[node]) {
      writers.push_back(source_.statements[writer]);
      copy_operands(writers.back());
    }
    const int made = graph.add_node(source_.nodes[node]);
    for (Statement& writer : writers) {
      writer.target.node = made;
      graph.add_statement(std::move(writer));
    }
    return copy_of_[node] = made;
  }

  void copy_operands(Statement& statement) {
    for (View& operand : statement.operands) operand.node = copy(operand.node);
  }

 private:
  const Graph& source_;
  std::unordered_map<int, int> copy_of_;
};

// The graph of these terms alone, down to the statements that add them to the results.
Graph closed_graph(const Job& job, const Choices& choices, int begin, int end) {
  GraphCopy copy(choices.graph);
  std::map<int, int> node_of_output;
  const auto output_node = [&](int output, int result) {
    const auto [entry, is_new] = node_of_output.emplace(output, count(copy.graph.nodes));
    if (is_new) copy.graph.add_node(result_node(output, job.results[result]));
    return entry->second;
  };
  for (int at = begin; at < end; ++at) {
    const Term& term = *choices.terms[at].term;
    Statement closing =
        closing_statement(choices.terms[at].candidate.remainder,
                          {output_node(term.result, term.result), term.output}, term.weight);
    copy.copy_operands(closing);
    copy.graph.add_statement(closing);
    if (!job.magnitudes) continue;
    closing.target.node = output_node(count(job.results) + term.result, term.result);
    closing.absolute = true;
    copy.graph.add_statement(std::move(closing));
  }
  return std::move(copy.graph);
}

// Where a result only copies an array that nothing else reads, that array is made in the result.
void write_results_directly(Graph& graph) {
  std::vector<int> reads(graph.nodes.size(), 0);
  for (const Statement& statement : graph.statements) {
    for (const View& operand : statement.operands) ++reads[operand.node];
  }
  for (Statement& closing : graph.statements) {
    if (graph.nodes[closing.target.node].role != Node::Role::result) continue;
    if (closing.operands.size() != 1 || closing.loop != none || closing.absolute) continue;
    const View copied = closing.operands[0];
    if (copied.labels.size() < 2 || copied.labels.size() != closing.target.labels.size()) continue;
    if (reads[copied.node] > 1 || graph.writers[copied.node].size() != 1) continue;
    Statement direct = graph.statements[graph.writers[copied.node][0]];
    if (direct.loop != none) continue;
    View target = closing.target;
    for (Label& label : target.labels) label = direct.target.labels[copied.labels.find(label)];
    direct.target = std::move(target);
    direct.coefficient *= closing.coefficient;
    assign_roles(direct, graph.nodes);
    closing = std::move(direct);
  }
}

// Keeps the statements that a result depends on, with those of the results in their order.
Stage pruned_stage(const Graph& graph) {
  Stage stage;
  stage.nodes = graph.nodes;
  stage.loops = graph.loops;
  std::vector<bool> needed(graph.nodes.size(), false);
  std::vector<int> open;
  for (int node = 0; node < count(graph.nodes); ++node) {
    if (graph.nodes[node].role == Node::Role::result) open.push_back(node);
  }
  while (!open.empty()) {
    const int node = open.back();
    open.pop_back();
    if (needed[node]) continue;
    needed[node] = true;
    for (const int writer : graph.writers[node]) {
      for (const View& operand : graph.statements[writer].operands) open.push_back(operand.node);
    }
  }
  for (const Statement& statement : graph.statements) {
    if (needed[statement.target.node]) stage.statements.push_back(statement);
  }
  return stage;
}

Stage finished(Stage stage, bool frugal) {
  stage.frugal = frugal;
  schedule(stage, frugal ? 1 : 4);
  assign_buffers(stage, !frugal);
  return stage;
}

}  // namespace

Stage build_stage(const Job& job, const Choices& choices, int begin, int end, double bytes,
                  Monitor& monitor) {
  Graph graph = closed_graph(job, choices, begin, end);
  if (!job.markers.empty()) add_reverse_pass(job, graph, monitor);
  write_results_directly(graph);
  lower_low_rank(job, graph);
  Stage best = finished(pruned_stage(graph), false);
  if (best.peak_bytes(1) > bytes) return finished(pruned_stage(graph), true);
  if (store_low_rank(graph)) {
    Stage stored = finished(pruned_stage(graph), false);
    if (stored.cost >= best.cost) return best;
    if (stored.peak_bytes(1) <= bytes) return stored;
    best.frugal = true;
  }
  return best;
}

}  // namespace uvstats

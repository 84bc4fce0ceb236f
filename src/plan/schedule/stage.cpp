#include "plan/schedule/stage.h"

#include <map>

#include "plan/schedule/buffers.h"
#include "plan/schedule/steps.h"

namespace uvstats {
namespace {

// How many new matrices may wait for one sweep to reduce them all. More save passes over the
// matrices that they are read with, and fewer save memory.
constexpr int waiting_matrices = 4;

// Copies nodes into another dataflow, each after all that it is made from.
class DataflowCopy {
 public:
  explicit DataflowCopy(const Dataflow& source) : source_(source) { dataflow.loops = source.loops; }

  Dataflow dataflow;

  int copy(int node) {
    const auto known = copy_of_.find(node);
    if (known != copy_of_.end()) return known->second;
    std::vector<Statement> writers;
    for (const int writer : source_.writers[node]) {
      writers.push_back(source_.statements[writer]);
      copy_operands(writers.back());
    }
    const int made = dataflow.add_node(source_.nodes[node]);
    for (Statement& writer : writers) {
      writer.target.node = made;
      dataflow.add_statement(std::move(writer));
    }
    return copy_of_[node] = made;
  }

  void copy_operands(Statement& statement) {
    for (View& operand : statement.operands) operand.node = copy(operand.node);
  }

 private:
  const Dataflow& source_;
  std::unordered_map<int, int> copy_of_;
};

}  // namespace

Dataflow dataflow_of_terms(const Job& job, const Choices& choices, TermRange terms) {
  DataflowCopy copy(choices.dataflow);
  std::map<int, int> node_of_output;
  const std::vector<std::vector<Extent>> shapes = job.outputs();
  const auto output_node = [&](int output) {
    const auto [entry, is_new] = node_of_output.emplace(output, count(copy.dataflow.nodes));
    if (is_new) copy.dataflow.add_node(result_node(output, shapes[output]));
    return entry->second;
  };
  for (int at = terms.begin; at < terms.end; ++at) {
    const Term& term = *choices.terms[at].term;
    Statement closing = statement_of_network(choices.terms[at].candidate.remainder,
                                             {output_node(term.result), term.output}, term.weight);
    copy.copy_operands(closing);
    copy.dataflow.add_statement(closing);
    // A term that adds to a gradient has no magnitude.
    if (!job.wants_magnitudes || term.result >= count(job.results)) continue;
    closing.target.node = output_node(count(job.results) + term.result);
    closing.absolute = true;
    copy.dataflow.add_statement(std::move(closing));
  }
  return std::move(copy.dataflow);
}

namespace {

// Keeps the statements that a result depends on, in their order.
Stage pruned_stage(const Dataflow& dataflow) {
  Stage stage;
  stage.nodes = dataflow.nodes;
  stage.loops = dataflow.loops;
  std::vector<bool> needed(dataflow.nodes.size(), false);
  std::vector<int> open;
  for (int node = 0; node < count(dataflow.nodes); ++node) {
    if (dataflow.nodes[node].type == Node::Type::result) open.push_back(node);
  }
  while (!open.empty()) {
    const int node = open.back();
    open.pop_back();
    if (needed[node]) continue;
    needed[node] = true;
    for (const int writer : dataflow.writers[node]) {
      for (const View& operand : dataflow.statements[writer].operands) open.push_back(operand.node);
    }
  }
  for (const Statement& statement : dataflow.statements) {
    if (needed[statement.target.node]) stage.statements.push_back(statement);
  }
  return stage;
}

Stage scheduled(const Dataflow& dataflow, bool saves_memory) {
  Stage stage = pruned_stage(dataflow);
  stage.saves_memory = saves_memory;
  order_steps(stage, saves_memory ? 1 : waiting_matrices);
  assign_buffers(stage, !saves_memory);
  return stage;
}

}  // namespace

Stage schedule_stage(const Dataflow& dataflow, double bytes) {
  Stage fast = scheduled(dataflow, false);
  if (fast.peak_bytes(1) <= bytes) return fast;
  return scheduled(dataflow, true);
}

Stage faster_that_fits(Stage known, const Dataflow& other, double bytes) {
  Stage stage = scheduled(other, false);
  if (stage.cost >= known.cost) return known;
  if (stage.peak_bytes(1) <= bytes) return stage;
  known.saves_memory = true;
  return known;
}

}  // namespace uvstats

// The entry points that describe a job without running it.
#include "core/cost_unit.h"
#include "expand/treewidth.h"
#include "program/summary.h"
#include "program/text.h"
#include "r/entry_points.h"
#include "r/planned_job.h"

namespace uvstats {
namespace {

using Rcpp::Named;

SEXP step_table(const PlannedJob& planned) {
  std::vector<int> stages, statements, powers, log_powers;
  std::vector<std::string> kinds;
  std::vector<double> runs, shortest, operations, seconds;
  std::vector<StepSummary> rows = summarise(*planned.placement.program, planned.job);
  if (planned.grouping) {
    // The other steps then read tables, which do not grow with n.
    for (StepSummary& row : rows) row.power = 0;
    const double visits = planned.grouping->visits();
    rows.insert(rows.begin(), {0, "group sum", 1, 1, 0, visits, visits * cost_per_nanosecond, 1});
  }
  for (const StepSummary& row : rows) {
    stages.push_back(row.stage + 1);
    kinds.emplace_back(row.type);
    statements.push_back(row.statements);
    runs.push_back(row.runs);
    shortest.push_back(row.shortest);
    operations.push_back(row.operations);
    seconds.push_back(row.cost / cost_per_second);
    powers.push_back(row.power);
    log_powers.push_back(row.log_power);
  }
  return Rcpp::List::create(
      Named("stage") = stages, Named("kind") = kinds, Named("statements") = statements,
      Named("runs") = runs, Named("shortest") = shortest, Named("flops") = operations,
      Named("cost") = seconds, Named("power") = powers, Named("log_power") = log_powers);
}

// The names of the indices that share a block, and the blocks one after another.
std::string spell_partition(const Signature& signature, const Partition& partition,
                            const std::vector<std::string>& names, const std::string& separator) {
  std::vector<std::string> blocks(partition.blocks);
  for (int index = 0; index < count(names); ++index) {
    if (contains(signature.output, index)) continue;
    std::string& block = blocks[partition.block_of_index[index]];
    block += (block.empty() ? "" : separator) + names[index];
  }
  std::string text;
  for (const std::string& block : blocks) {
    if (!block.empty()) text += (text.empty() ? "" : "|") + block;
  }
  return text;
}

// The signature with every index replaced by the first of its block.
std::string spell_term(const Signature& signature, const Partition& partition,
                       const std::vector<std::string>& names, const std::string& separator) {
  const auto spell = [&](const Labels& labels) {
    std::string text;
    for (const Label label : labels) {
      text += (text.empty() ? "" : separator) +
              names[partition.block_of_index.find(partition.block_of_index[label])];
    }
    return text;
  };
  std::string text;
  for (int factor = 0; factor < count(signature.factors); ++factor) {
    text += (factor == 0 ? "" : ",") + spell(signature.factors[factor].labels);
  }
  return text + "->" + spell(signature.output);
}

}  // namespace

SEXP describe_job(SEXP job, SEXP control, SEXP max_lines) {
  return guarded([&]() -> SEXP {
    Session session(control, R_NilValue);
    const PlannedJob planned = PlannedJob::of(job, control, session);
    const Program& program = *planned.placement.program;
    const bool on_cuda = planned.placement.grant.has_value();
    const CardEstimate predicted =
        estimate(planned.placement, planned.sources, planned.request,
                 {session.kernels, session.team(), session.monitor, planned.single_precision});
    return Rcpp::List::create(
        Named("steps") = Rcpp::RObject(step_table(planned)),
        Named("text") = program_lines(program, Rcpp::as<int>(max_lines)),
        Named("unshared_products") = program.unshared_products,
        Named("peak_bytes") = program.peak_bytes(on_cuda ? 1 : planned.threads),
        Named("backend") = on_cuda ? "cuda" : "cpu", Named("threads") = planned.threads,
        Named("seconds") = predicted.seconds, Named("launches") = predicted.launches);
  });
}

// Without `label_names` it leaves the terms unspelt.
SEXP list_terms(SEXP r_signature, SEXP r_sparsify, SEXP label_names, SEXP control) {
  return guarded([&]() -> SEXP {
    Session session(control, R_NilValue);
    const Signature signature = read_signature(r_signature);
    const bool sparsify = Rcpp::as<bool>(r_sparsify);
    const auto names = Rcpp::as<std::vector<std::string>>(label_names);
    const bool is_terse = std::all_of(names.begin(), names.end(),
                                      [](const std::string& name) { return name.size() == 1; });
    count_partitions(signature, sparsify);
    std::vector<std::string> partitions, expressions;
    std::vector<double> weights;
    std::vector<int> treewidths;
    for_each_partition(signature, sparsify, [&](const Partition& partition) {
      session.monitor.poll();
      weights.push_back(signature.coefficient() * partition.moebius_weight);
      treewidths.push_back(treewidth(signature, partition));
      if (names.empty() && !signature.indices.empty()) return;
      partitions.push_back(spell_partition(signature, partition, names, is_terse ? "" : " "));
      expressions.push_back(spell_term(signature, partition, names, is_terse ? "" : " "));
    });
    return Rcpp::List::create(Named("partition") = partitions, Named("weight") = weights,
                              Named("expression") = expressions, Named("treewidth") = treewidths);
  });
}

}  // namespace uvstats

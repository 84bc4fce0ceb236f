#include "program/summary.h"

namespace uvstats {
namespace {

// The additions and multiplications of one run.
double operations(const Statement& statement) {
  if (statement.roles.is_product()) return statement.volume() * (statement.symmetric ? 1 : 2);
  return statement.volume() * std::max(1, count(statement.operands));
}

double shortest_index(const Stage& stage, int product) {
  const Statement& statement = stage.statements[product];
  const auto length = [&](int label) {
    const Range& range = statement.ranges[label];
    return range.loop == none ? range.extent : stage.loops[range.loop].extent;
  };
  const Roles& roles = statement.roles;
  return static_cast<double>(
      std::min({length(roles.row), length(roles.column), length(roles.depth)}));
}

void add_rows(const Stage& stage, int number, const std::vector<Step>& steps, int loop,
              std::vector<StepSummary>& rows) {
  for (const Step& step : steps) {
    if (step.type == Step::Type::loop) {
      add_rows(stage, number, step.body, step.loop, rows);
      continue;
    }
    const double runs = repetitions(stage.loops, loop);
    StepSummary row{number,
                    step.type == Step::Type::product ? "product" : "sweep",
                    count(step.statements),
                    runs,
                    0,
                    0,
                    runs * step.cost};
    if (step.type == Step::Type::product) row.shortest = shortest_index(stage, step.statements[0]);
    for (const int statement : step.statements) {
      row.operations += runs * operations(stage.statements[statement]);
    }
    rows.push_back(row);
  }
}

}  // namespace

std::vector<StepSummary> summarise(const Program& program) {
  std::vector<StepSummary> rows;
  if (program.recursion) {
    rows.push_back({0, "recursion", program.recursion->states, 1, 0,
                    program.recursion->operations(), program.cost});
  }
  for (int stage = 0; stage < count(program.stages); ++stage) {
    add_rows(program.stages[stage], stage, program.stages[stage].steps, none, rows);
  }
  if (program.joins && !program.joins->terms.empty()) {
    const Joins& joins = *program.joins;
    const bool has_bits = std::any_of(joins.matrices.begin(), joins.matrices.end(),
                                      [](const JoinMatrix& matrix) { return matrix.bits; });
    // Visiting an entry takes about as long as this many operations of a product.
    constexpr double visit_cost = 80;
    rows.push_back({count(program.stages), has_bits ? "bit join" : "list join", count(joins.terms),
                    1, 0, joins.cost / visit_cost, joins.cost});
  }
  return rows;
}

}  // namespace uvstats

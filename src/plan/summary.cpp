#include "plan/summary.h"

#include "plan/cost.h"

namespace uvstats {
namespace {

void add_rows(const Stage& stage, int number, const std::vector<Step>& steps, int loop,
              std::vector<StepSummary>& rows) {
  for (const Step& step : steps) {
    if (step.kind == Step::Kind::loop) {
      add_rows(stage, number, step.body, step.loop, rows);
      continue;
    }
    const double runs = repetitions(stage.loops, loop);
    StepSummary row{number, step.kind, count(step.statements), runs, 0, runs * step.cost};
    for (const int statement : step.statements) {
      row.operations += runs * operations(stage.statements[statement]);
    }
    rows.push_back(row);
  }
}

}  // namespace

std::vector<StepSummary> summarise(const Program& program) {
  std::vector<StepSummary> rows;
  for (int stage = 0; stage < count(program.stages); ++stage) {
    add_rows(program.stages[stage], stage, program.stages[stage].steps, none, rows);
  }
  return rows;
}

}  // namespace uvstats

// The entry points that read a job's numbers.
#include "engine/execute.h"
#include "engine/finite.h"
#include "r/entry_points.h"
#include "r/planned_job.h"

namespace uvstats {

SEXP run_job(SEXP job, SEXP control, SEXP report) {
  return guarded([&]() -> SEXP {
    Session session(control, report);
    const PlannedJob planned(job, control, session);
    const Program& program = *planned.placement.program;

    const std::vector<std::vector<Extent>> shapes = planned.job.outputs();
    Rcpp::List values(shapes.size());
    std::vector<Output> outputs;
    for (int output = 0; output < count(shapes); ++output) {
      const auto entries = static_cast<Extent>(entry_count(shapes[output]));
      Rcpp::NumericVector value = allocate_numbers(entries);
      if (shapes[output].size() > 1) {
        value.attr("dim") = Rcpp::IntegerVector(shapes[output].begin(), shapes[output].end());
      }
      outputs.push_back({value.begin(), entries});
      values[output] = value;
    }
    try {
      execute(program, planned.sources, outputs,
              {session.kernels, session.team(planned.threads), session.monitor,
               planned.single_precision, planned.placement.grant});
    } catch (const Refusal& refusal) {
      if (!planned.placement.grant || planned.request.backend == Backend::cuda) throw;
      throw device_refusal(refusal);
    }
    if (program.recursion && program.recursion->in_double_double)
      values.attr("in_double_double") = true;
    if (planned.single_precision && program.has_statement(&Roles::is_product))
      values.attr("in_floats") = true;
    if (program.moments) values.attr("by_moments") = true;
    if (program.share.parts > 1) values.attr("division") = std::to_string(program.division);
    return values;
  });
}

SEXP find_not_finite(SEXP job, SEXP control) {
  return guarded([&]() -> SEXP {
    Session session(control, R_NilValue);
    const std::optional<BadInput> bad = find_bad_input(read_signatures(job), read_sources(job),
                                                       {session.kernels.tile, session.team()});
    if (!bad) return R_NilValue;
    std::vector<double> position;
    for (const Extent coordinate : bad->entry.coordinates)
      position.push_back(static_cast<double>(coordinate + 1));
    return Rcpp::List::create(Rcpp::Named("input") = bad->input + 1,
                              Rcpp::Named("position") = position,
                              Rcpp::Named("value") = bad->entry.value);
  });
}

}  // namespace uvstats

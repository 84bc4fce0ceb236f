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

    const std::vector<std::vector<Extent>>& shapes = planned.given_outputs;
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
    std::vector<std::vector<double>> grouped;
    std::vector<Output> grouped_outputs;
    for (const auto& shape :
         planned.grouping ? planned.job.outputs() : decltype(planned.given_outputs){}) {
      grouped.emplace_back(static_cast<std::size_t>(entry_count(shape)));
      grouped_outputs.push_back({grouped.back().data(), count(grouped.back())});
    }
    try {
      execute(program, planned.sources, planned.grouping ? grouped_outputs : outputs,
              {session.kernels, session.team(planned.threads), session.monitor,
               planned.single_precision, planned.placement.grant});
    } catch (const Refusal& refusal) {
      if (!planned.placement.grant || planned.request.backend == Backend::cuda) throw;
      throw device_refusal(refusal);
    }
    if (planned.grouping) planned.grouping->spread(grouped, outputs);
    if (program.recursion && program.recursion->in_double_double)
      values.attr("in_double_double") = true;
    if (planned.single_precision && program.has_statement(&Roles::is_product))
      values.attr("in_floats") = true;
    if (program.moments || planned.grouping) values.attr("by_moments") = true;
    if (program.share.parts > 1) values.attr("division") = std::to_string(program.division);
    return values;
  });
}

SEXP input_entries(SEXP input, SEXP tuples) {
  return guarded([&]() -> SEXP {
    const TupleList at = read_tuples(tuples);
    const std::shared_ptr<const Source> source = read_source(input);
    const std::vector<Extent> extents = source->picked_extents();
    for (int axis = 0; axis < count(at); ++axis) {
      const auto is_outside = [&](int row) { return row < 0 || row >= extents.at(axis); };
      if (std::any_of(at[axis].begin(), at[axis].end(), is_outside))
        throw InternalError("an entry outside a factor was asked for");
    }
    Rcpp::NumericVector entries = allocate_numbers(at.empty() ? 1 : count(at[0]));
    source->gather(at, supported_kernels()[0].tile, entries.begin());
    return entries;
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

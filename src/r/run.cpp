// The entry points that read a job's numbers.
#include "engine/finite.h"
#include "engine/rounding.h"
#include "r/entry_points.h"
#include "r/planned_job.h"

namespace uvstats {

SEXP run_job(SEXP job, SEXP control, SEXP report) {
  return guarded([&]() -> SEXP {
    Session session(control, report);
    const PlannedJob planned = PlannedJob::of(job, control, session);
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
    planned.run(outputs, session);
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

SEXP rounding_of_sum(SEXP n) { return Rf_ScalarReal(sum_rounding(Rf_asReal(n))); }

SEXP inner_sizes(SEXP job, SEXP n) {
  return guarded([&] {
    return Rcpp::wrap(log_inner_sizes(read_signatures(job), read_sources(job), Rf_asReal(n)));
  });
}

SEXP exposed_signatures(SEXP job, SEXP magnitudes, SEXP product_powers) {
  return guarded([&] {
    return Rcpp::wrap(are_exposed_to_underflow(read_signatures(job), read_sources(job),
                                               Rcpp::as<std::vector<double>>(magnitudes),
                                               Rcpp::as<std::vector<double>>(product_powers)));
  });
}

}  // namespace uvstats

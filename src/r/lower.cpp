// The entry points that take a statistic with its slots bound, as R/engine-bind.R makes it.
#include "core/cost_unit.h"
#include "lower/evaluate.h"
#include "program/summary.h"
#include "r/entry_points.h"
#include "r/planned_job.h"
#include "r/short_run.h"

namespace uvstats {
namespace {

// What a plan counts as if it does not fit in memory. Another may take this long, and beyond it a
// user is better served by the error that names the memory. The planner has the same rule.
constexpr double max_unsorted_seconds = 30;

const std::array<const char*, 4> form_names{"usual", "expanded", "differences", "pairs"};

lower::PlannedTime planned_time(const SourcedJob& made, SEXP control, Session& session) {
  try {
    const PlannedJob planned(made.job, made.sources, control, session, Backend::cpu);
    lower::PlannedTime time{0, !planned.job.has_sparse()};
    for (const StepSummary& step : summarise(*planned.placement.program, planned.job)) {
      time.seconds += step.cost / cost_per_second;
      time.is_sorted = time.is_sorted && step.power <= 1;
    }
    return time;
  } catch (const Refusal& refusal) {
    return {refusal.needed_bytes > 0 ? max_unsorted_seconds : HUGE_VAL, false};
  }
}

Rcpp::List reading_table(const std::vector<lower::FactorReading>& readings) {
  std::vector<int> origins, obstacles;
  std::vector<std::string> kinds;
  for (const lower::FactorReading& reading : readings) {
    origins.push_back(reading.origin);
    obstacles.push_back(reading.obstacle);
    kinds.push_back(reading.kind);
  }
  return named_list({{"origin", Rcpp::wrap(origins)},
                     {"kind", Rcpp::wrap(kinds)},
                     {"obstacle", Rcpp::wrap(obstacles)}});
}

Rcpp::List bad_factor_value(const lower::BadFactor& bad) {
  std::vector<double> position;
  position.reserve(bad.entry.coordinates.size());
  for (const Extent coordinate : bad.entry.coordinates)
    position.push_back(static_cast<double>(coordinate + 1));
  std::vector<int> indices;
  for (const Label label : bad.labels) indices.push_back(label + 1);
  return named_list({{"origin", Rf_ScalarInteger(bad.origin)},
                     {"indices", Rcpp::wrap(indices)},
                     {"position", Rcpp::wrap(position)},
                     {"value", Rf_ScalarReal(bad.entry.value)}});
}

}  // namespace

// `options` has the `form`, and whether it `sorts` and `checks`. With a `tolerance` and `average`
// too, a short statistic gives its `values` in place of a job.
SEXP lower_statistic(SEXP bound, SEXP options) {
  return guarded([&]() -> SEXP {
    SEXP control = variable(bound, "settings");
    Session session(control, R_NilValue);
    BoundTree bound_tree(bound, control, session);
    lower::Refs roots;
    for (const int root : Rcpp::as<std::vector<int>>(field(bound_tree.statistic, "roots")))
      roots.push_back(bound_tree.builder.node(root));
    const auto is_set = [&](const char* name) { return Rf_asLogical(field(options, name)) == 1; };
    const auto form = std::find(form_names.begin(), form_names.end(), text_field(options, "form"));
    const lower::Lowering lowering =
        lower::lower_kernels(bound_tree.tree, roots, std::move(bound_tree.builder.origins),
                             {static_cast<lower::Form>(form - form_names.begin()), is_set("sorts"),
                              is_set("checks"), [&](const lower::LoweredJob& job) {
                                return planned_time(bound_tree.engine_job(job), control, session);
                              }});
    if (lowering.bad) return named_list({{"bad", bad_factor_value(*lowering.bad)}});
    if (lowering.too_large) {
      return named_list({{"too_large", Rf_ScalarInteger(lowering.too_large->origin)},
                         {"entries", Rf_ScalarReal(lowering.too_large->entries)}});
    }
    if (SEXP tolerance = field(options, "tolerance"); !Rf_isNull(tolerance)) {
      const ShortRun wanted{Rf_asReal(tolerance), is_set("average")};
      if (const auto values = run_if_short(bound_tree, lowering.job, wanted, control, session))
        return named_list({{"values", Rcpp::wrap(*values)}});
    }
    std::vector<std::string> forms;
    forms.reserve(lowering.other_forms.size());
    for (const lower::Form other : lowering.other_forms)
      forms.emplace_back(form_names[static_cast<int>(other)]);
    return named_list({{"job", bound_tree.r_job(lowering.job)},
                       {"origins", Rcpp::wrap(lowering.job.origins)},
                       {"readings", reading_table(lowering.readings)},
                       {"forms", Rcpp::wrap(forms)}});
  });
}

// A matrix with a row for each tuple. Without `tuples`, the node has one index, and they are all
// its observations.
SEXP node_values(SEXP bound, SEXP node, SEXP indices, SEXP tuples) {
  return guarded([&]() -> SEXP {
    SEXP control = variable(bound, "settings");
    Session session(control, R_NilValue);
    BoundTree bound_tree(bound, control, session);
    const lower::Ref root = bound_tree.builder.node(Rf_asInteger(node));
    return BoundSlots::value_of(
        Rf_isNull(tuples)
            ? lower::values_of(bound_tree.tree, root)
            : lower::values_at(bound_tree.tree, root, read_labels(indices), read_tuples(tuples)));
  });
}

}  // namespace uvstats

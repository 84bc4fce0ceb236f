// The entry points that take a statistic with its slots bound, as R/engine-bind.R makes it.
#include "lower/lower.h"

#include "core/cost_unit.h"
#include "lower/evaluate.h"
#include "lower/statistic.h"
#include "program/summary.h"
#include "r/entry_points.h"
#include "r/planned_job.h"
#include "r/slots.h"
#include "r/write_job.h"

namespace uvstats {
namespace {

// What a plan counts as if it does not fit in memory. Another may take this long, and beyond it a
// user is better served by the error that names the memory. The planner has the same rule.
constexpr double max_unsorted_seconds = 30;

const std::array<const char*, 4> form_names{"usual", "expanded", "differences", "pairs"};

std::vector<int> from_zero(SEXP numbers) {
  auto places = Rcpp::as<std::vector<int>>(numbers);
  for (int& place : places) --place;
  return places;
}

struct BoundTree {
  BoundTree(SEXP bound, SEXP control, Session& session)
      : statistic(field(bound, "statistic")),
        n(Rcpp::as<std::vector<double>>(field(bound, "n"))),
        slots(field(bound, "slots")),
        tree(
            {slots, session.kernels.tile, session.team(), Rf_asReal(field(control, "memory_limit")),
             Rf_asLogical(field(bound, "has_data")) == 1,
             Rf_asLogical(field(statistic, "is_distinct")) == 1},
            from_zero(field(statistic, "samples")), {n.begin(), n.end()}),
        builder(tree, INTEGER_RO(field(statistic, "words")),
                Rf_xlength(field(statistic, "words"))) {}

  // The fields of a job that the engine reads.
  Rcpp::List job_value(const lower::LoweredJob& job) const {
    Rcpp::List inputs(job.inputs.size()), signatures(job.products.size());
    for (int at = 0; at < count(job.inputs); ++at)
      SET_VECTOR_ELT(inputs, at, slots.value_of(*job.inputs[at]));
    SEXP indices = field(statistic, "indices");
    for (int result = 0, at = 0; result < Rf_length(indices); ++result) {
      const SignatureWriter writer(VECTOR_ELT(indices, result), n, tree.context.is_distinct);
      const Labels labels = read_labels(field(VECTOR_ELT(indices, result), "labels"));
      for (; at < count(job.products) && job.products[at].result == result; ++at) {
        std::vector<Factor> factors = job.products[at].factors;
        for (Factor& factor : factors) {
          for (Label& label : factor.labels) label = to_label(static_cast<int>(labels.find(label)));
        }
        SET_VECTOR_ELT(signatures, at, writer.write(result, job.products[at].coefficient, factors));
      }
    }
    return named_list({{"inputs", inputs},
                       {"signatures", signatures},
                       {"results", Rcpp::List(Rf_length(indices), Rcpp::NumericVector(0))}});
  }

  SEXP statistic;
  std::vector<double> n;
  BoundSlots slots;
  lower::Tree tree;
  lower::TreeBuilder builder;
};

lower::PlannedTime planned_time(SEXP job, SEXP control, Session& session) {
  try {
    const PlannedJob planned(job, control, session, Backend::cpu);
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
  std::vector<double> visits;
  for (const lower::FactorReading& reading : readings) {
    origins.push_back(reading.origin);
    obstacles.push_back(reading.obstacle);
    kinds.push_back(reading.kind);
    visits.push_back(reading.visits);
  }
  return named_list({{"origin", Rcpp::wrap(origins)},
                     {"kind", Rcpp::wrap(kinds)},
                     {"obstacle", Rcpp::wrap(obstacles)},
                     {"visits", Rcpp::wrap(visits)}});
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

SEXP lower_statistic(SEXP bound, SEXP form, SEXP sorts, SEXP checks, SEXP control) {
  return guarded([&]() -> SEXP {
    Session session(control, R_NilValue);
    BoundTree own(bound, control, session);
    lower::Refs roots;
    for (const int root : Rcpp::as<std::vector<int>>(field(own.statistic, "roots")))
      roots.push_back(own.builder.node(root));
    const auto place = std::find(form_names.begin(), form_names.end(), Rcpp::as<std::string>(form));
    const lower::Lowering lowering = lower::lower_kernels(
        own.tree, roots, std::move(own.builder.origins),
        {static_cast<lower::Form>(place - form_names.begin()), Rf_asLogical(sorts) == 1,
         Rf_asLogical(checks) == 1, [&](const lower::LoweredJob& job) {
           Rcpp::List value = own.job_value(job);
           // As it will run, so that its plan serves then.
           value.push_back(true, "wants_magnitudes");
           return planned_time(value, control, session);
         }});
    if (lowering.bad) return named_list({{"bad", bad_factor_value(*lowering.bad)}});
    if (lowering.too_large)
      return named_list({{"too_large", reading_table({*lowering.too_large})}});
    std::vector<std::string> forms;
    forms.reserve(lowering.other_forms.size());
    for (const lower::Form other : lowering.other_forms)
      forms.emplace_back(form_names[static_cast<int>(other)]);
    return named_list({{"job", own.job_value(lowering.job)},
                       {"origins", Rcpp::wrap(lowering.job.origins)},
                       {"readings", reading_table(lowering.readings)},
                       {"forms", Rcpp::wrap(forms)}});
  });
}

// A matrix with a row for each tuple. Without `tuples`, the node has one index, and they are all
// its observations.
SEXP node_values(SEXP bound, SEXP node, SEXP indices, SEXP tuples, SEXP control) {
  return guarded([&]() -> SEXP {
    Session session(control, R_NilValue);
    BoundTree own(bound, control, session);
    const lower::Ref root = own.builder.node(Rf_asInteger(node));
    return BoundSlots::value_of(
        Rf_isNull(tuples)
            ? lower::values_of(own.tree, root)
            : lower::values_at(own.tree, root, read_labels(indices), read_tuples(tuples)));
  });
}

}  // namespace uvstats

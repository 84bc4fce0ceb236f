// The planner's passes in their order, from one stage at the top to the whole job at the bottom.
#include "plan/planner.h"

#include "core/cost_unit.h"
#include "expand/terms.h"
#include "plan/moments/plan_moments.h"
#include "plan/order/choices.h"
#include "plan/rewrite/comparisons.h"
#include "plan/rewrite/derivative_terms.h"
#include "plan/rewrite/direct_results.h"
#include "plan/rewrite/low_rank.h"
#include "plan/rewrite/rank_indices.h"
#include "plan/rewrite/recursion.h"
#include "plan/rewrite/reverse.h"
#include "plan/rewrite/stored_inputs.h"
#include "plan/schedule/buffers.h"
#include "plan/schedule/memory_fit.h"
#include "plan/schedule/stage.h"
#include "plan/sparse/divide_terms.h"
#include "program/validate.h"

namespace uvstats {
namespace {

// Terms are planned in groups of this many. Larger groups share more, but the planner's own memory
// grows with them.
constexpr int terms_per_group = 32768;

// If there is no memory to sort, tiles may take this long. Beyond it, a user is better served by an
// error that names the memory.
constexpr double max_unsorted_cost = 30 * cost_per_second;

// Some terms whose orders are chosen, as one stage that fits in `bytes` if any form of it does.
Stage plan_stage(const Job& job, const Choices& choices, TermRange terms, double bytes,
                 bool has_derivatives, Monitor& monitor) {
  Dataflow dataflow = dataflow_of_terms(job, choices, terms);
  if (!has_derivatives) add_reverse_pass(job, dataflow, monitor);
  write_results_directly(dataflow);
  multiply_through_rank(job, dataflow);
  Stage stage = schedule_stage(dataflow, bytes);
  if (!stage.saves_memory && store_computed_inputs(dataflow))
    return faster_that_fits(std::move(stage), dataflow, bytes);
  return stage;
}

// A job as a sum of terms. Each runs either as a join or in a stage.
Program plan_terms(const Job& job, const PlanOptions& options, Monitor& monitor) {
  Program program = empty_program(job, options.share);
  Expansion expansion = expand(job, monitor);
  simplify_comparisons(job, expansion, monitor);
  take_sparse_terms(job, options, expansion, program, monitor);
  const bool has_derivatives = add_derivatives_of_pairs(job, expansion);
  for (int begin = 0; begin < count(expansion.terms); begin += terms_per_group) {
    const TermRange group{begin, std::min(begin + terms_per_group, count(expansion.terms))};
    const StagePasses passes{[&](const SearchRules& rules) {
                               return choose_orders(job, expansion, group, rules, monitor);
                             },
                             [&](const Choices& choices, TermRange terms, double bytes) {
                               return plan_stage(job, choices, terms, bytes, has_derivatives,
                                                 monitor);
                             }};
    add_stages_within_memory(job, options, passes, program, monitor);
  }
  if (expansion.terms.empty() && program.lasting_bytes() > options.memory_limit)
    throw memory_refusal(program.lasting_bytes());
  mark_first_writes(job, program);
  return program;
}

// A recursion or moments take linear time and have no loop to divide. So the first share runs all
// of the Program, and the others give zeros.
Program on_first_share(const Job& job, Program whole, const PlanOptions& options) {
  whole.share = options.share;
  Program program = options.share.part == 0 ? std::move(whole) : empty_program(job, options.share);
  if (options.share.part > 0) mark_first_writes(job, program);
  if (program.peak_bytes(1) > options.memory_limit) throw memory_refusal(program.peak_bytes(1));
  return program;
}

bool may_multiply_out(const Job& job) { return job.has_low_rank() && !job.keeps_entries; }

struct PlannedTerms {
  Job job;
  Program program;
};

// The cheaper of two plans by terms: the job as it is, and with each rank as an index. The second
// is tried only if it may also beat `known_cost`. All shares of a job must make the same choice, so
// they compare plans of the whole.
PlannedTerms plan_low_rank_terms(const Job& job, const PlanOptions& whole, double known_cost,
                                 Monitor& monitor) {
  Job rewritten = with_rank_indices(job);
  Program best = plan_terms(job, whole, monitor);
  if (is_worth_planning(rewritten, std::min(best.cost, known_cost), monitor)) {
    try {
      Program other = plan_terms(rewritten, whole, monitor);
      if (other.cost < best.cost) return {std::move(rewritten), std::move(other)};
    } catch (const Refusal&) {
      best.is_memory_bound = true;
    }
  }
  return {job, std::move(best)};
}

// The cheaper of that and a plan by moments.
Program plan_low_rank(const Job& job, const PlanOptions& options, Monitor& monitor) {
  const PlanOptions whole = options.of_whole_job();
  std::optional<MomentPlan> moments = plan_moments(job, whole.memory_limit, monitor);
  const double bytes = moments ? moments->program.peak_bytes(1) : unlimited;
  const bool fits = moments && bytes <= whole.memory_limit;
  // Moments run on the processor, wherever the stages would.
  const double cost = fits ? moments->program.cost * options.dense_speedup : unlimited;
  std::optional<PlannedTerms> by_terms;
  if (!fits || cost > moments->pair_cost) {
    try {
      by_terms = plan_low_rank_terms(job, whole, cost, monitor);
    } catch (const Refusal& refusal) {
      if (!fits) throw bytes < refusal.needed_bytes ? memory_refusal(bytes) : refusal;
      moments->program.is_memory_bound = true;
    }
  }
  const double by_terms_cost = by_terms ? by_terms->program.cost : unlimited;
  if (fits && cost <= by_terms_cost) {
    moments->program.is_memory_bound |= by_terms && by_terms->program.is_memory_bound;
    return on_first_share(job, std::move(moments->program), options);
  }
  Program program = options.share.parts == 1 ? std::move(by_terms->program)
                                             : plan_terms(by_terms->job, options, monitor);
  program.is_memory_bound |= moments && !fits && moments->program.cost < by_terms_cost;
  return program;
}

// Sorting takes memory for each observation, which reading comparisons tile by tile does not. All
// shares of a job must make the same choice, so they cost the plan of the whole.
Program plan_comparisons(const Job& job, const PlanOptions& options, Monitor& monitor) {
  const auto plan_any = may_multiply_out(job) ? plan_low_rank : plan_terms;
  try {
    return plan_any(job, options, monitor);
  } catch (const Refusal& refusal) {
    if (refusal.needed_bytes == 0) throw;
    const Job unsorted = job.without_sorting();
    if (plan_any(unsorted, options.of_whole_job(), monitor).cost > max_unsorted_cost) throw;
    Program program = plan_any(unsorted, options, monitor);
    program.is_memory_bound = true;
    return program;
  }
}

Program plan_recursion(const Job& job, Recursion recursion, const PlanOptions& options) {
  Program program = empty_program(job, {});
  program.cost = recursion.cost();
  program.recursion = std::move(recursion);
  return on_first_share(job, std::move(program), options);
}

}  // namespace

Program plan(const Job& job, const PlanOptions& options, Monitor& monitor) {
  Program program;
  if (std::optional<Recursion> recursion = as_recursion(job, monitor)) {
    program = plan_recursion(job, std::move(*recursion), options);
  } else if (job.has_comparison()) {
    program = plan_comparisons(job, options, monitor);
  } else if (may_multiply_out(job)) {
    program = plan_low_rank(job, options, monitor);
  } else {
    program = plan_terms(job, options, monitor);
  }
  // It takes a small part of the planning, and turns a wrong number into an error.
  validate(program, job);
  return program;
}

}  // namespace uvstats

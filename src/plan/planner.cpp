// The planner's passes in their order, from one stage at the top to the whole job at the bottom.
#include "plan/planner.h"

#include "core/cost_unit.h"
#include "expand/terms.h"
#include "plan/moments/plan_moments.h"
#include "plan/order/choices.h"
#include "plan/own_memory.h"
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

// Each term runs either as a join or in a stage.
Program plan_expansion(const Job& job, Expansion expansion, const Effort& effort,
                       const PlanOptions& options, Monitor& monitor) {
  Program program = empty_program(job, options.share);
  program.planner_bytes = bytes_to_plan_terms(job, count(expansion.terms), effort);
  if (program.planner_bytes > options.slicing_limit)
    throw planner_refusal(job, program.planner_bytes);
  simplify_comparisons(job, expansion, monitor);
  // A refusal must state a limit that works for the joins and for every group of the other terms.
  double needed = 0;
  try {
    take_sparse_terms(job, options, expansion, program, monitor);
  } catch (const Refusal& refusal) {
    if (refusal.needed_bytes == 0) throw;
    PlanOptions enough = options;
    enough.slicing_limit = needed = refusal.needed_bytes;
    take_sparse_terms(job, enough, expansion, program, monitor);
  }
  const bool has_derivatives = add_derivatives_of_pairs(job, expansion);
  for (int begin = 0; begin < count(expansion.terms); begin += effort.terms_per_group) {
    const TermRange group{begin, std::min(begin + effort.terms_per_group, count(expansion.terms))};
    const StagePasses passes{
        [&](const SearchRules& rules) {
          return choose_orders(job, expansion, group, rules, effort.moves, monitor);
        },
        [&](const Choices& choices, TermRange terms, double bytes) {
          return plan_stage(job, choices, terms, bytes, has_derivatives, monitor);
        }};
    try {
      add_stages_within_memory(job, options, passes, program, monitor);
    } catch (const Refusal& refusal) {
      if (refusal.needed_bytes == 0) throw;
      needed = std::max(needed, refusal.needed_bytes);
    }
  }
  if (needed > 0) throw memory_refusal(needed);
  if (expansion.terms.empty() && program.lasting_bytes() > options.memory_limit)
    throw memory_refusal(program.lasting_bytes());
  mark_first_writes(job, program);
  return program;
}

Expansion expand_within(const Job& job, double memory_limit, Monitor& monitor) {
  std::optional<Expansion> expansion =
      expand_up_to(most_terms_within(job, memory_limit), job, monitor);
  if (expansion) return std::move(*expansion);
  throw planner_refusal(job, bytes_to_plan_terms(job, count_terms(job), least_effort()));
}

// A job as a sum of terms. The planner saves on its search if that would crowd out the arrays.
Program plan_terms(const Job& job, const PlanOptions& options, Monitor& monitor) {
  Expansion expansion = expand_within(job, options.slicing_limit, monitor);
  const Effort full = full_effort(count(expansion.terms));
  const double bytes = bytes_to_plan_terms(job, count(expansion.terms), full);
  if (bytes <= max_planner_share * options.slicing_limit) {
    try {
      return plan_expansion(job, std::move(expansion), full, options, monitor);
    } catch (const Refusal& refusal) {
      if (bytes == 0 || refusal.needed_bytes == 0) throw;
    }
    expansion = expand(job, monitor);
  }
  Program program = plan_expansion(job, std::move(expansion), least_effort(), options, monitor);
  program.is_memory_bound = true;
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
  // The plan by moments is kept meanwhile, if it fits.
  PlanOptions beside = whole;
  if (fits) beside.slicing_limit = beside.memory_limit -= moments->program.planner_bytes;
  if (moments && !fits) moments->program.moments.reset();
  std::optional<PlannedTerms> by_terms;
  const auto spills = [&] {
    const auto& planned = moments->program.moments;
    return planned && std::any_of(planned->passes.begin(), planned->passes.end(),
                                  [](const MomentPass& pass) { return pass.spills(); });
  };
  if (!fits || cost > moments->pair_cost || spills()) {
    try {
      by_terms = plan_low_rank_terms(job, beside, cost, monitor);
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
  program.planner_bytes = bytes_to_plan_recursion(job, recursion.states);
  program.recursion = std::move(recursion);
  return on_first_share(job, std::move(program), options);
}

}  // namespace

Program plan(const Job& job, const PlanOptions& options, Monitor& monitor) {
  Program program;
  if (std::optional<Recursion> recursion = as_recursion(job, options.memory_limit, monitor)) {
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

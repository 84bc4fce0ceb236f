#include "plan/planner.h"

#include "expand/partitions.h"
#include "plan/order/choices.h"
#include "plan/rewrite/low_rank.h"
#include "plan/order/skeleton.h"
#include "plan/schedule/memory_fit.h"

namespace uvstats {
namespace {

// Rank indices are tried up to the partitions of order 6, and if their planning would pay.
constexpr int max_rank_index_terms = 1000;
constexpr double min_rank_index_cost = 2e8;

Program recursion_program(const Job& job, Recursion recursion, const PlanOptions& options) {
  Program program;
  program.result_bytes = job.output_bytes();
  program.share = options.share;
  // It is linear in n, so the first share takes all of it.
  if (options.share.part == 0) {
    program.cost = recursion.cost();
    program.recursion = std::move(recursion);
  } else {
    for (int output = 0; output < count(job.outputs()); ++output)
      program.cleared_results.push_back(output);
  }
  if (program.peak_bytes(1) > options.memory_limit) throw memory_refusal(program.peak_bytes(1));
  return program;
}

// What the terms cost if each runs alone, in a greedy order.
double unshared_cost(const Job& job, int most_terms, Monitor& monitor) {
  try {
    for (const Signature& signature : job.signatures)
      most_terms -= count_partitions(signature, true, most_terms);
  } catch (const Refusal&) {
    return std::numeric_limits<double>::infinity();
  }
  double cost = 0;
  for (const Term& term : expand(job, monitor).terms)
    cost += Skeleton(network_of(term)).greedy_cost();
  return cost;
}

// Shares must agree on the method, so they compare plans of the whole job.
Program plan_low_rank(const Job& job, const PlanOptions& options, Monitor& monitor) {
  const PlanOptions whole{options.optimizer, options.slicing_limit, options.slicing_limit, {}};
  const Job rewritten = with_rank_indices(job);
  const Job* chosen = &job;
  Program best = plan_stages(job, whole, monitor);
  if (best.cost > min_rank_index_cost &&
      unshared_cost(rewritten, max_rank_index_terms, monitor) < best.cost) {
    try {
      Program other = plan_stages(rewritten, whole, monitor);
      if (other.cost < best.cost) {
        best = std::move(other);
        chosen = &rewritten;
      }
    } catch (const Refusal&) {
      best.constrained = true;
    }
  }
  return options.share.parts == 1 ? best : plan_stages(*chosen, options, monitor);
}

}  // namespace

Program plan(const Job& job, const PlanOptions& options, Monitor& monitor) {
  if (std::optional<Recursion> recursion = plan_recursion(job, monitor)) {
    return recursion_program(job, std::move(*recursion), options);
  }
  return job.has_low_rank() ? plan_low_rank(job, options, monitor)
                            : plan_stages(job, options, monitor);
}

int threads_within(const Program& program, int threads, double memory_limit) {
  while (threads > 1 && program.peak_bytes(threads) > memory_limit) --threads;
  return threads;
}

}  // namespace uvstats

#include "plan/rewrite/rank_indices.h"

#include "expand/partitions.h"
#include "plan/order/skeleton.h"

namespace uvstats {
namespace {

// The rewritten job has many more terms. Beyond this many, planning them takes too long. It admits
// the 877 partitions of seven indices.
constexpr int max_rank_index_terms = 1000;

// A plan that runs in a few milliseconds cannot repay the planning of a second one.
constexpr double min_rank_index_cost = 2e8;

}  // namespace

Job with_rank_indices(const Job& job) {
  Job rewritten = job;
  for (Signature& signature : rewritten.signatures) {
    std::vector<Factor> factors;
    for (const Factor& factor : signature.factors) {
      const InputShape& input = job.inputs[factor.input];
      if (input.rank == 0) {
        factors.push_back(factor);
        continue;
      }
      const Label rank = to_label(count(signature.indices));
      signature.indices.push_back({input.rank, none});
      for (const int axis : {0, 1})
        factors.push_back({input.sides[axis], {factor.labels[axis], rank}});
    }
    signature.factors = std::move(factors);
  }
  return rewritten;
}

bool is_worth_planning(const Job& rewritten, double known_cost, Monitor& monitor) {
  if (known_cost <= min_rank_index_cost) return false;
  try {
    int allowed = max_rank_index_terms;
    for (const Signature& signature : rewritten.signatures)
      allowed -= count_partitions(signature, true, allowed);
  } catch (const Refusal&) {
    return false;
  }
  double unshared_cost = 0;
  for (const Term& term : expand(rewritten, monitor).terms)
    unshared_cost += Skeleton(network_of(term)).greedy_cost();
  return unshared_cost < known_cost;
}

}  // namespace uvstats

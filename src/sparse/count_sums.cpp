#include "sparse/count_sums.h"

#include "core/cost_unit.h"
#include "core/double_double.h"

namespace uvstats {
namespace {

constexpr Extent counts_per_task = 1024;

// The nearest double to a quotient that is known to be a whole number.
double divided(const DoubleDouble& dividend, double divisor) {
  const double rough = std::round(static_cast<double>(dividend) / divisor);
  return rough +
         std::round(static_cast<double>(dividend + DoubleDouble(-rough) * divisor) / divisor);
}

double combined_exactly(const std::vector<WeightedCounts>& terms, double divisor, Extent at) {
  DoubleDouble sum = 0;
  for (const WeightedCounts& term : terms)
    sum += (DoubleDouble(term.counts[at]) + term.remainders[at]) * term.weight;
  return divided(sum, divisor);
}

}  // namespace

void combine_counts(const std::vector<WeightedCounts>& terms, double divisor, Extent size,
                    double* out, const Team& team) {
  const double cost = cost_per_nanosecond * static_cast<double>(size) * count(terms);
  team.run(divide_up(size, counts_per_task), cost, [&](Extent task, Workspace&) {
    const Extent first = task * counts_per_task;
    const Extent own = std::min(counts_per_task, size - first);
    double sums[counts_per_task] = {};
    double bounds[counts_per_task] = {};
    for (const WeightedCounts& term : terms) {
      for (Extent at = 0; at < own; ++at) {
        const double part = term.weight * term.counts[first + at];
        const double remainder = term.weight * term.remainders[first + at];
        sums[at] += part + remainder;
        bounds[at] += std::abs(part) + std::abs(remainder);
      }
    }
    for (Extent at = 0; at < own; ++at) {
      out[first + at] =
          is_exact(bounds[at]) ? sums[at] / divisor : combined_exactly(terms, divisor, first + at);
    }
  });
}

}  // namespace uvstats

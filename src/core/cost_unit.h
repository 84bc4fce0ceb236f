// The unit of every cost: the time of one operation inside a large matrix product. The planner
// compares plans in it, and the devices size their tasks and report progress in it.
#pragma once

namespace uvstats {

// Two cores with AVX2 do about this many such operations in a second.
constexpr double cost_per_second = 8e10;

// A nanosecond on one of those two cores.
constexpr double cost_per_nanosecond = cost_per_second / 2e9;

// If the work spreads evenly over the threads.
constexpr double host_seconds(double cost, int threads) {
  return cost / (1e9 * cost_per_nanosecond * threads);
}

}  // namespace uvstats

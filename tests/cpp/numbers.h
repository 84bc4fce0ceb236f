// Random numbers, their comparison, and threads: what the tests need that run without a planner.
#pragma once

#include <doctest/doctest.h>

#include "factor/source.h"
#include "threads/team.h"

namespace uvstats::test {

using Numbers = std::vector<double>;
using Values = std::vector<Numbers>;

// Each test starts from doctest's `--rand-seed`, so it draws the same numbers when it runs alone.
void seed_random(std::uint64_t seed);

// The same on every platform, which the standard distributions are not.
int random_below(int bound);
Numbers random_numbers(Extent size);

inline bool one_in(int cases) { return random_below(cases) == 0; }

template <typename Items>
auto random_choice(const Items& items) {
  return items[random_below(count(items))];
}

// No number may differ from the expected one by more than `bound`.
void check_within(const Numbers& found, const Numbers& expected, double bound);

// Each number must be within `tolerance` of the expected one, relative to the largest of those.
void check_near(const Numbers& found, const Numbers& expected, double tolerance = 1e-11);
void check_near(const Values& found, const Values& expected, double tolerance = 1e-11);

class Machine {
 public:
  explicit Machine(int threads = 1) : workspaces_(threads) {}

  Monitor monitor{[](double) {}};

  Team team() { return {workspaces_.data(), count(workspaces_), launcher_, monitor}; }

 private:
  std::vector<Workspace> workspaces_;
  Launcher launcher_ = launch_plain_threads;
};

// Calls `visit` with every tuple of coordinates below these extents.
void for_each_tuple(const std::vector<Extent>& extents,
                    const std::function<void(const Coordinates&)>& visit);

}  // namespace uvstats::test

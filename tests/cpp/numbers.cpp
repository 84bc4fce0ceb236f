#include "numbers.h"

#include <cmath>
#include <random>

namespace uvstats::test {
namespace {

std::minstd_rand generator;

}  // namespace

void seed_random(std::uint64_t seed) { generator.seed(mix(seed, 0) % (1U << 30U) + 1); }

int random_below(int bound) { return static_cast<int>(generator() / 7 % bound); }

Numbers random_numbers(Extent size) {
  Numbers numbers(size);
  for (double& number : numbers) number = random_below(1000000) / 5e5 - 0.5;
  return numbers;
}

void check_within(const Numbers& found, const Numbers& expected, double bound) {
  REQUIRE(found.size() == expected.size());
  double error = 0;
  for (int at = 0; at < count(found); ++at)
    error = std::isnan(found[at]) ? HUGE_VAL : std::max(error, std::abs(found[at] - expected[at]));
  CHECK(error <= bound);
}

void check_near(const Numbers& found, const Numbers& expected, double tolerance) {
  double scale = 0;
  for (const double number : expected) scale = std::max(scale, std::abs(number));
  check_within(found, expected, tolerance * scale);
}

void check_near(const Values& found, const Values& expected, double tolerance) {
  REQUIRE(found.size() == expected.size());
  for (int at = 0; at < count(found); ++at) check_near(found[at], expected[at], tolerance);
}

void for_each_tuple(const std::vector<Extent>& extents,
                    const std::function<void(const Coordinates&)>& visit) {
  Coordinates tuple(extents.size(), 0);
  for (auto left = static_cast<Extent>(entry_count(extents)); left > 0; --left) {
    visit(tuple);
    for (int axis = 0; axis < count(tuple) && ++tuple[axis] == extents[axis]; ++axis)
      tuple[axis] = 0;
  }
}

}  // namespace uvstats::test

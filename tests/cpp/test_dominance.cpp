#include <cmath>

#include "plan/rewrite/comparisons.h"
#include "support.h"

namespace uvstats::test {
namespace {

const Numbers less{1, 0, 0};
const Numbers at_most{1, 1, 0};
const Numbers sign{-1, 0, 1};
const Numbers equal{0, 1, 0};

int count_dominance_sums(const Program& program) {
  int sums = 0;
  for (const Stage& stage : program.stages) {
    for (const Statement& statement : stage.statements) sums += statement.roles.is_dominance();
  }
  return sums;
}

Numbers random_outcomes() {
  const Values choices{less, at_most, sign, equal, {0, 1, 2}, {1, 0, 1}, random_numbers(3)};
  return choices[random_below(count(choices))];
}

// Row sums of some comparisons, with weights or without. The columns may have the rows' own keys.
Case random_row_sums(int dimensions, Extent n) {
  const bool is_one_sample = random_below(3) > 0;
  const bool shares_keys = random_below(2) == 0;
  const Extent columns = is_one_sample || shares_keys ? n : n / 2 + 1;
  std::string expression;
  std::vector<Input> inputs;
  for (int at = 0; at < dimensions; ++at) {
    const int different = std::array{2, 7, 300, 1000000}[random_below(4)];
    const Numbers keys = random_keys(n, different);
    const bool is_shared = shares_keys || (columns == n && random_below(3) == 0);
    inputs.push_back(comparison_input(keys, is_shared ? keys : random_keys(columns, different),
                                      random_outcomes(), random_below(4) == 0));
    expression += at == 0 ? "ab" : ",ab";
  }
  if (random_below(2) == 0) {
    inputs.push_back(random_array({columns}));
    expression += ",b";
  }
  Case own(expression + "->a", inputs, is_one_sample ? "00" : "01");
  own.identify();
  return own;
}

// The Program with each statement that can be a dominance sum as one, whatever that costs.
Program sorting_program(Case& own) {
  for (InputShape& input : own.job.inputs) {
    if (input.comparison) input.entry_cost = 1e9;
  }
  const Program program = own.program();
  for (InputShape& input : own.job.inputs) {
    if (input.comparison) input.entry_cost = 10;
  }
  return program;
}

}  // namespace

TEST_CASE("dominance sums of up to four dimensions equal enumeration") {
  int sums = 0;
  for (int round = 0; round < 240; ++round) {
    CAPTURE(round);
    Case own = random_row_sums(1 + round % 4, 1 + random_below(round % 3 == 0 ? 15 : 130));
    const Program program = sorting_program(own);
    sums += count_dominance_sums(program);
    check_near(own.run(program), own.enumerated());
  }
  CHECK(sums > 200);
}

TEST_CASE("dominance sums of many points equal their tiles, and threads change no bit") {
  for (int round = 0; round < 18; ++round) {
    CAPTURE(round);
    Case own = random_row_sums(1 + round % 3, round < 2 ? 40000 : 4500);
    const Program program = sorting_program(own);
    const Values sorted = own.run(program);
    CHECK(own.run(program, 3) == sorted);
    check_near(sorted, own.run(plan(own.job.without_sorting(), {}, own.machine.monitor), 2));
  }
}

TEST_CASE("counts on several threads equal their closed form") {
  // Point k has the keys k / 3 and -k / 2, rounded down, in a scattered order.
  constexpr Extent n = 120000;
  Numbers first, second, expected;
  for (Extent at = 0; at < n; ++at) {
    const Extent k = at * 7919 % n;
    first.push_back(static_cast<double>(k / 3));
    second.push_back(-static_cast<double>(k / 2));
    // The two signs are opposite, but where either key is tied.
    const Extent tied = std::max(k / 3 * 3 + 3, k / 2 * 2 + 2) - std::min(k / 3 * 3, k / 2 * 2);
    expected.push_back(static_cast<double>(tied - n));
  }
  Case own("ab,ab->a",
           {comparison_input(first, first, sign), comparison_input(second, second, sign)}, "00");
  own.identify();
  for (const int threads : {1, 3}) CHECK(own.run(own.program(), threads)[0] == expected);

  Case single("ab->a", {comparison_input(first, first, at_most)}, "00");
  single.identify();
  for (Extent at = 0; at < n; ++at) expected[at] = n - 3 * first[at] - 1;
  for (const int threads : {1, 3}) CHECK(single.run(single.program(), threads)[0] == expected);
}

TEST_CASE("keys may be infinite, far apart, or zeros of either sign") {
  const Numbers values{-HUGE_VAL, -1e300, -1, -0.0, 0, 5e-324, 1, 1 + 0x1p-52, 1e300, HUGE_VAL};
  Numbers first, second;
  for (int at = 0; at < 400; ++at) {
    first.push_back(values[random_below(count(values))]);
    second.push_back(values[random_below(count(values))]);
  }
  for (const Input& weights : {random_array({400}), array_input({400}, Numbers(400, 1))}) {
    Case own(
        "ab,ab,b->a",
        {comparison_input(first, first, at_most), comparison_input(second, second, sign), weights},
        "00");
    own.identify();
    check_near(own.run(own.program()), own.enumerated());
  }
}

TEST_CASE("a heavy weight does not round the sum that leaves it out, nor a far cluster a gap") {
  constexpr Extent n = 300;
  Numbers weights = random_numbers(n), groups = random_keys(n, 3), far = random_numbers(n);
  weights[17] = 1e30;
  for (Extent at = 0; at < n; ++at) far[at] += 8e12 * groups[at];
  const Numbers other = random_keys(n, 5);
  Numbers lower = other;
  for (double& key : lower) key -= 1.0 / 16;
  Case shared("ab,b->a", {comparison_input(other, other, at_most), array_input({n}, weights)},
              "00");
  Case pooled("ab,b->a", {comparison_input(lower, other, less), array_input({n}, weights)}, "00");
  Case gaps("ab,ab->a",
            {comparison_input(far, far, {1, 0, 1}, true), comparison_input(groups, groups, equal)},
            "00");
  for (Case* own : {&shared, &pooled, &gaps}) {
    own->identify();
    const Program program = own->program();
    REQUIRE(count_dominance_sums(program) == 1);
    CHECK(own->run(program)[0][17] == doctest::Approx(own->enumerated()[0][17]).epsilon(1e-13));
  }
}

TEST_CASE("the rounding of many tied weights does not add up") {
  constexpr Extent n = 200000;
  Numbers keys(n), weights(n, 0.1);
  for (Extent at = 0; at < n; ++at) keys[at] = static_cast<double>(at);
  weights[n - 1] = 0;
  Case own("ab,b->a", {comparison_input(keys, keys, less), array_input({n}, weights)}, "00");
  own.identify();
  CHECK(own.run(own.program())[0][0] == doctest::Approx(0.1 * (n - 2)).epsilon(1e-14));
}

TEST_CASE("a product with a comparison is a running sum along rows, also in windows") {
  constexpr Extent n = 700;
  const Numbers keys = random_keys(n, 50);
  const Input compared = comparison_input(keys, keys, {0, 1, 2});
  Case own("ab,bc,ca", {compared, compared, comparison_input(keys, random_keys(n, 9), sign)});
  own.identify();
  const Values dense = own.run(plan(own.job.without_sorting(), {}, own.machine.monitor));
  for (const double limit : {unlimited, 3e6}) {
    const Program program = own.program({Optimizer::automatic, limit, limit, {}});
    CHECK(count_products(program) == 0);
    CHECK(program.peak_bytes(1) <= limit);
    check_near(own.run(program, 2), dense);
  }
}

TEST_CASE("the derivative of a dominance sum is the opposite one") {
  const Numbers first = random_keys(60, 9), second = random_keys(60, 30);
  Case own("ab,ab,ac,b",
           {comparison_input(first, first, at_most), comparison_input(second, first, sign),
            comparison_input(second, second, {1, 0, 1}, true), random_array({60})});
  own.add_marker(0);
  own.identify();
  const Program program = sorting_program(own);
  CHECK(count_dominance_sums(program) > 3);
  check_near(own.run(program), own.enumerated());
}

TEST_CASE("a weighted product of two signs and its gradient take one dominance sum") {
  const Numbers first = random_keys(900, 300), second = random_keys(900, 9);
  const Input weights = random_array({900});
  const Input of_first = comparison_input(first, first, {-1, 0, 1});
  for (const std::string expression : {"ab,ab,a,b", "ab,ba,a,b"}) {
    Case own(expression,
             {of_first, comparison_input(second, second, {-1, 0, 1}), weights, weights});
    own.add_marker(0);
    own.identify();
    const Program program = own.program();
    CHECK(count_dominance_sums(program) == 1);
    check_near(own.run(program), own.enumerated());
  }
  // One sign alone changes with the order of its indices.
  Case skew("ab,a", {of_first, weights});
  skew.add_marker(0);
  skew.identify();
  check_near(skew.run(skew.program()), skew.enumerated());
}

TEST_CASE("merged indices drop repeated comparisons, and terms that contradict themselves") {
  const Numbers keys = random_keys(9, 4);
  const auto factors_of_terms = [&](const char* expression, const Numbers& outcomes) {
    const Input input = comparison_input(keys, keys, outcomes);
    Case own(expression, std::vector<Input>(std::string(expression).size() / 3 + 1, input));
    own.identify();
    check_near(own.run(own.program()), own.enumerated());
    Expansion expansion = own.expansion();
    simplify_comparisons(own.job, expansion, own.machine.monitor);
    std::vector<int> factors;
    for (const Term& term : expansion.terms) factors.push_back(count(term.factors));
    std::sort(factors.begin(), factors.end());
    return factors;
  };
  CHECK(factors_of_terms("ab,ac", less) == std::vector<int>{1, 2});
  CHECK(factors_of_terms("ab,ca", less) == std::vector<int>{2});
  CHECK(factors_of_terms("ab,ac,ad", sign) == std::vector<int>{1, 3, 3});
}

TEST_CASE("without the memory to sort, a small job reads tiles and a large one is refused") {
  const PlanOptions options{Optimizer::automatic, 2.5e6, 2.5e6, {}};
  const auto case_of = [](Extent n) {
    const Numbers keys = random_keys(n, 1000);
    Case own("ab", {comparison_input(keys, keys, less)});
    own.identify();
    return own;
  };
  CHECK(count_dominance_sums(case_of(40000).program()) == 1);
  CHECK(count_dominance_sums(case_of(40000).program(options)) == 0);
  CHECK_THROWS_AS(case_of(1000000).program({Optimizer::automatic, 2e7, 2e7, {}}), Refusal);
}

}  // namespace uvstats::test

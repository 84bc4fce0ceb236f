#include <cmath>

#include "moments/monomials.h"
#include "plan/moments/plan_moments.h"
#include "support.h"

namespace uvstats::test {
namespace {

Program by_moments(Case& own, double memory_limit = unlimited) {
  own.job.wants_magnitudes = true;
  own.identify();
  const std::optional<MomentPlan> plan = plan_moments(own.job, memory_limit, own.machine.monitor);
  REQUIRE(plan);
  return plan->program;
}

Values without_magnitude(Values values) {
  values.erase(values.begin() + 1);
  return values;
}

Input gram_input(Extent rows, Extent rank) {
  const Numbers side = random_numbers(rows * rank);
  return lowrank_input(side, side, rank);
}

}  // namespace

TEST_CASE("the product of two monomials is found where the list of monomials has it") {
  const MonomialProducts products({{4, 5}});
  const std::vector<int> pairs = list_monomials({{4, 2}});
  const std::vector<int> triples = list_monomials({{4, 3}});
  const std::vector<int> all = list_monomials({{4, 5}});
  REQUIRE(all.size() == 5 * 56);
  std::vector<int> places{0}, spare;
  products.multiply(places, 0, {4, 2}, spare);
  products.multiply(places, 2, {4, 3}, spare);
  REQUIRE(places.size() == 10 * 20);
  for (int at = 0; at < count(places); ++at) {
    std::vector<int> merged(&pairs[at % 10 * 2], &pairs[at % 10 * 2] + 2);
    merged.insert(merged.end(), &triples[at / 10 * 3], &triples[at / 10 * 3] + 3);
    std::sort(merged.begin(), merged.end());
    CHECK(std::equal(merged.begin(), merged.end(), &all[places[at] * 5]));
  }
  CHECK(products.orders({4, 3}) ==
        Numbers{1, 3, 3, 1, 3, 6, 3, 3, 3, 1, 3, 6, 3, 6, 6, 3, 3, 3, 3, 1});
}

TEST_CASE("moments give any statistic of low-rank factors, and its gradients") {
  for (int round = 0; round < 150; ++round) {
    const int order = 2 + random_below(4);
    std::string groups;
    for (int index = 0; index < order; ++index) groups += "0001."[random_below(round % 2 ? 5 : 3)];
    groups[0] = '0';
    const auto size_of_index = [&](int index) { return groups[index] == '0' ? 6 : 4; };
    std::map<std::pair<int, int>, Input> known;
    std::string expression;
    std::vector<Input> inputs;
    for (int index = 0; index < order; ++index) {
      expression += {static_cast<char>('a' + index), ','};
      inputs.push_back(random_array({size_of_index(index)}));
    }
    for (int edge = 0, edges = 1 + random_below(6); edge < edges; ++edge) {
      const int first = edge == 0 ? 0 : random_below(order);
      const int second = edge == 0 ? 1 : random_below(order);
      const Extent rows = size_of_index(first), columns = size_of_index(second);
      const Extent rank = 1 + random_below(4);
      if (known.count({rows, columns}) == 0 || random_below(3) == 0) {
        known[{rows, columns}] =
            rows == columns && random_below(2) == 0
                ? gram_input(rows, rank)
                : lowrank_input(random_numbers(rows * rank), random_numbers(columns * rank), rank);
      }
      expression += {static_cast<char>('a' + first), static_cast<char>('a' + second), ','};
      inputs.push_back(known[{rows, columns}]);
    }
    expression.pop_back();
    CAPTURE(expression);
    CAPTURE(groups);
    Case own(expression, inputs, groups);
    own.add_marker(0);
    if (groups.find('1') != std::string::npos) own.add_marker(1);
    // The lower limit gives each term a batch of its own.
    const Program program = by_moments(own, round % 3 == 0 ? 1 : unlimited);
    check_near(without_magnitude(own.run(program)), own.enumerated(), 1e-9);
  }
}

TEST_CASE("moments are made again for each cell of a result") {
  const Input matrix = gram_input(7, 3);
  Case own("ab,bc,ad,ce,b->ed", {matrix, matrix, random_array({7, 2}),
                                 random_matrix("lowrank", 7, 3), random_array({7})});
  check_near(without_magnitude(own.run(by_moments(own))), own.enumerated());
}

TEST_CASE("a pass gives the same moments however it is split, on any kernel and threads") {
  // The rows end inside a strip, and the leading monomials fill several blocks.
  const Input matrix = gram_input(2 * moment_chunk_rows + 31, 9);
  const Input other = lowrank_input(random_numbers(511 * 2), random_numbers(511 * 2), 2);
  Case own("ab,ab,ab,ab,ba,a", {matrix, matrix, matrix, matrix, other, random_array({511})});
  own.add_marker(0);
  Program program = by_moments(own);
  const Values expected = own.enumerated();
  for (const Kernels& kernels : supported_kernels()) {
    for (int degree = 0; degree <= 5; ++degree) {
      for (MomentPass& pass : program.moments->passes)
        pass.leading_degree = std::min(degree, total_degree(pass.axes));
      const Values values = own.run(program, 1, kernels);
      check_near(without_magnitude(values), expected);
      CHECK(own.run(program, 3, kernels) == values);
    }
  }
}

TEST_CASE("the magnitude of moments bounds what cancels inside a term") {
  // The entries are x[i] - x[j], far from the origin.
  Numbers left = random_numbers(30), right(30, 1);
  for (double& entry : left) entry += 100;
  for (int row = 0; row < 30; ++row) right.push_back(-left[row]);
  left.resize(60, 1);
  const Input gaps = lowrank_input(left, right, 2);
  Case own("ab,ab,ab,ab", {gaps, gaps, gaps, gaps}, "..");
  const Values values = own.run(by_moments(own));
  const double expected = own.enumerated()[0][0];
  CHECK(values[1][0] > 1e8 * expected);
  CHECK(std::abs(values[0][0] - expected) < 0x1p-50 * values[1][0]);
}

TEST_CASE("moments are chosen for a guarded job of many rows, and run on the first share") {
  const Input matrix = gram_input(600, 2);
  Case own("ab,bc,cd,de", {matrix, matrix, matrix, matrix});
  own.identify();
  CHECK(!own.program().moments);
  own.job.wants_magnitudes = true;
  const Program program = own.program();
  REQUIRE(program.moments);
  CHECK(!program.is_memory_bound);
  PlanOptions options;
  options.share = {1, 2};
  CHECK(own.run(own.program(options)) == Values{{0}, {0}});
  options.share = {0, 2};
  CHECK(own.run(own.program(options)) == own.run(program));
}

TEST_CASE("a job with another factor between two observations has no moments") {
  Case own("ab,bc", {gram_input(5, 2), random_array({5, 5})});
  own.job.wants_magnitudes = true;
  own.identify();
  CHECK(!plan_moments(own.job, unlimited, own.machine.monitor));
}

}  // namespace uvstats::test

#include "plan/rewrite/direct_results.h"
#include "plan/rewrite/low_rank.h"
#include "plan/rewrite/rank_indices.h"
#include "plan/rewrite/recursion.h"
#include "plan/rewrite/reverse.h"
#include "plan/rewrite/stored_inputs.h"
#include "plan/schedule/stage.h"
#include "support.h"

namespace uvstats::test {
namespace {

Dataflow dataflow_of(Case& own) {
  const Expansion expansion = own.expansion();
  return dataflow_of_terms(own.job, own.choices(expansion), {0, count(expansion.terms)});
}

Program program_of(const Case& own, const Dataflow& dataflow) {
  return own.program_of(schedule_stage(dataflow, unlimited));
}

}  // namespace

TEST_CASE("the reverse pass gives the sum over the tuples that hold each observation") {
  for (const char* expression : {"ab,bc,cd", "ab,ac,ad,bc,bd,cd", "abc,cd"}) {
    for (const char* groups : {"0000", "0101"}) {
      CAPTURE(expression);
      Case own(expression, 6, groups);
      own.add_marker(0);
      if (groups[1] == '1') own.add_marker(1);
      Dataflow dataflow = dataflow_of(own);
      add_reverse_pass(own.job, dataflow, own.machine.monitor);
      check_near(own.run(program_of(own, dataflow)), own.enumerated());
    }
  }
}

TEST_CASE("a product that is a result is written there directly") {
  Case own("ab,bc->ca", {random_array({9, 7}), random_array({7, 8})});
  Dataflow dataflow = dataflow_of(own);
  CHECK(program_of(own, dataflow).buffer_bytes(1) == 8 * 9 * 8);
  write_results_directly(dataflow);
  CHECK(program_of(own, dataflow).buffer_bytes(1) == 0);
  check_near(own.run(program_of(own, dataflow)), own.enumerated());
}

TEST_CASE("multiplying through the rank is cheaper, and still leaves the diagonal out") {
  const Input first = random_matrix("lowrank", 110, 110);
  const Input second = random_matrix("lowrank", 110, 110);
  const auto check_split = [](Case own) {
    own.identify();
    Dataflow dataflow = dataflow_of(own);
    const double before = program_of(own, dataflow).cost;
    multiply_through_rank(own.job, dataflow);
    CHECK(program_of(own, dataflow).cost < before);
    check_near(own.run(program_of(own, dataflow)), own.enumerated());
  };
  check_split(Case("ab", {first}));
  check_split(Case("ab,bc,ca", {first, second, first}));
}

TEST_CASE("row sums are not split where another sweep makes the entries anyway") {
  // The term with a = c sweeps both matrices.
  Case own("ab,bc", {random_matrix("lowrank", 110, 110), random_matrix("lowrank", 110, 110)});
  own.identify();
  Dataflow dataflow = dataflow_of(own);
  const int before = count(dataflow.statements);
  multiply_through_rank(own.job, dataflow);
  CHECK(count(dataflow.statements) == before);
  check_near(own.run(program_of(own, dataflow)), own.enumerated());
}

TEST_CASE("a stored low-rank matrix is computed by one statement alone") {
  const Input matrix = random_matrix("lowrank", 12, 12);
  Case own("ab,bc,ca", {matrix, matrix, matrix});
  own.identify();
  Dataflow dataflow = dataflow_of(own);
  REQUIRE(store_computed_inputs(dataflow));
  int readers = 0;
  for (const Statement& statement : dataflow.statements) {
    for (const View& operand : statement.operands) readers += dataflow.nodes[operand.node].rank > 0;
  }
  CHECK(readers == 1);
  check_near(own.run(program_of(own, dataflow)), own.enumerated());
}

TEST_CASE("with its rank as an index, a factor needs no matrix of all pairs") {
  const Input matrix = random_matrix("lowrank", 40, 40);
  Case own("ab,bc,ca", {matrix, matrix, matrix});
  own.identify();
  own.job = with_rank_indices(own.job);
  const Program program = program_of(own, dataflow_of(own));
  for (const Statement& statement : program.stages[0].statements)
    CHECK(program.stages[0].nodes[statement.target.node].entries() < 40 * 40);
  check_near(own.run(program), own.enumerated());
  CHECK(is_worth_planning(own.job, 1e12, own.machine.monitor));
  CHECK(!is_worth_planning(own.job, 1, own.machine.monitor));
}

TEST_CASE("a recursion gives the statistic and its gradients, on one sample or several") {
  const Input x = random_array({7});
  const Input y = random_array({5});
  for (const bool in_double_double : {false, true}) {
    Case one("a,b,c,c,d", {x, x, x, random_array({7}), random_array({7})});
    Case two("a,b,c,d,e", {x, y, x, y, random_array({7})}, "01010");
    one.add_marker(0);
    two.add_marker(1);
    two.add_marker(0);
    for (Case* own : {&one, &two}) {
      own->identify();
      own->job.wants_double_double = in_double_double;
      const Program program = own->program();
      REQUIRE(program.recursion);
      check_near(own->run(program), own->enumerated());
    }
  }
}

TEST_CASE("a recursion in lanes agrees with power sums, under every kernel") {
  const Input x = random_array({9001});
  const Input y = random_array({3000});
  const auto pair_sum = [](const Numbers& values) {
    double sum = 0, squares = 0;
    for (const double value : values) sum += value, squares += value * value;
    return sum * sum - squares;
  };
  Case own("a,b,c,d", {x, y, x, y}, "0101");
  own.identify();
  const Program program = own.program();
  REQUIRE(program.recursion->runs_in_lanes());
  for (const Kernels& kernels : supported_kernels())
    check_near(own.run(program, 2, kernels), {{pair_sum(x.entries) * pair_sum(y.entries)}});
}

TEST_CASE("a job with an edge, or without distinct indices, is no recursion") {
  Machine machine;
  CHECK(!as_recursion(Case("ab,c", 5).job, unlimited, machine.monitor));
  CHECK(!as_recursion(Case("a,b", 5, "..").job, unlimited, machine.monitor));
  CHECK(as_recursion(Case("aa,b", 5).job, unlimited, machine.monitor));
}

}  // namespace uvstats::test

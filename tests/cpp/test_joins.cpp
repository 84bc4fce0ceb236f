#include "plan/schedule/buffers.h"
#include "plan/schedule/memory_fit.h"
#include "plan/sparse/divide_terms.h"
#include "plan/sparse/term_joins.h"
#include "plan/sparse/term_parts.h"
#include "sparse/adjacency.h"
#include "sparse/popcount.h"
#include "support.h"

namespace uvstats::test {
namespace {

// Every term as a join, whatever a dense step would cost.
Program joined(Case& own, bool may_use_bits) {
  own.identify();
  const Expansion expansion = own.expansion();
  JoinPlanner planner(own.job, expansion, may_use_bits);
  for (const Term& term : expansion.terms) planner.accept(planner.plan(term).value());
  Program program = empty_program(own.job, {});
  program.joins = planner.finish();
  mark_first_writes(own.job, program);
  return program;
}

}  // namespace

TEST_CASE("a term falls into its connected parts") {
  const Term term{0, 3, {4, 5, 6, 7}, {{0, {0, 2}}, {1, {1}}, {2, {3, 2}}}, {}};
  const std::vector<Term> parts = components_of(term);
  REQUIRE(parts.size() == 2);
  CHECK(parts[0].extents == Coordinates{4, 6, 7});
  CHECK(parts[0].factors.size() == 2);
  CHECK(parts[1].extents == Coordinates{5});
}

TEST_CASE("joins count patterns as enumeration does, on lists and on bit rows") {
  for (const std::string expression : {"ab,bc,ca", "ab,bc,cd", "ab,bc,cd,da", "ab,ac,ad,bc,bd,cd",
                                       "ab,bc,ca,cd,de", "ab,bc,ca->a", "ab,bc->ac"}) {
    for (const std::string kind : {"sparse", "bits"}) {
      CAPTURE(expression);
      const Input graph = random_graph(kind, 11, 60);
      Case own(expression, std::vector<Input>(6, graph));
      CHECK(own.run(joined(own, false)) == own.enumerated());
      CHECK(own.run(joined(own, true), 2) == own.enumerated());
    }
  }
}

TEST_CASE("joins take weights, dense factors and samples of different sizes") {
  const Input wide = random_matrix("sparse", 9, 14);
  Case own("ab,cb,cd,ad,b", {wide, wide, random_array({9, 14}), wide, random_array({14})}, "0101");
  check_near(own.run(joined(own, true)), own.enumerated());
}

TEST_CASE("joins give each result its own gradient") {
  for (const std::string expression : {"ab,bc,ca", "ab,bc,cd", "ab,bc,cd,da", "ab,cd"}) {
    CAPTURE(expression);
    const auto factors = 1 + std::count(expression.begin(), expression.end(), ',');
    Case own(expression, std::vector<Input>(factors, random_graph("sparse", 40, 6)));
    own.add_marker(0);
    own.identify();
    Signature tripled = own.job.signatures[0];
    tripled.result = 1;
    tripled.multipliers.push_back(3);
    own.job.signatures.push_back(tripled);
    own.job.results.emplace_back();
    const Values plain = own.enumerated();
    Values expected{plain[0], plain[0], plain[1], plain[1]};
    for (const int output : {1, 3}) {
      for (double& value : expected[output]) value *= 3;
    }
    const Program program = own.program();
    CHECK(program.joins.has_value());
    CHECK(own.run(program, 2) == expected);
  }
}

TEST_CASE("a symmetric graph is read in place, and a product of matrices is copied") {
  const Input graph = random_graph("sparse", 11, 50);
  Case plain("ab,bc,ca", {graph, graph, graph});
  const Program program = joined(plain, false);
  for (const JoinMatrix& matrix : program.joins->matrices) CHECK(matrix.is_as_stored);
  CHECK(program.joins->shared_bytes == 0);
  Case doubled("ab,ab", {graph, random_array({11, 11})});
  CHECK(joined(doubled, false).joins->shared_bytes > 0);
}

TEST_CASE("terms go to joins where the graph is sparse, unless its zeros must be multiplied") {
  const Input graph = random_graph("sparse", 500, 1);
  Case own("ab,bc,ca", {graph, graph, graph});
  own.identify();
  const auto terms_left = [&] {
    Expansion expansion = own.expansion();
    Program program;
    take_sparse_terms(own.job, {}, expansion, program, own.machine.monitor);
    return expansion.terms.size();
  };
  CHECK(terms_left() == 0);
  const Values by_joins = own.run(own.program());
  own.job.multiplies_zeros = true;
  CHECK(terms_left() == 1);
  CHECK(own.run(own.program()) == by_joins);
}

TEST_CASE("every bit counter agrees with a loop over the bits") {
  constexpr Extent words = 24;
  std::vector<std::uint64_t> rows(101 * words);
  for (int at = 0; at < count(rows); ++at) rows[at] = mix(at, 1);
  const auto bit = [&](Extent row, Extent at) {
    return rows[row * words + at / 64] >> (at % 64) & 1U;
  };
  const auto common = [&](Extent row, Extent bits) {
    Extent sum = 0;
    for (Extent at = 0; at < bits; ++at) sum += static_cast<Extent>(bit(0, at) & bit(row, at));
    return sum;
  };
  for (const Kernels& kernels : supported_kernels()) {
    const BitCounter counter = bit_counter(kernels.name);
    for (const Extent bits : {0, 1, 63, 64, 511, 512, 513, 1400})
      CHECK(counter.common(rows.data(), &rows[words], bits) == common(1, bits));
    for (const Extent bits : {Extent{none}, Extent{700}}) {
      Extent expected = 0;
      for (Extent row = 0; row < 99; ++row)
        expected += bit(100, row) != 0 ? common(row, bits == none ? row : bits) : 0;
      const ChosenRows chosen{rows.data(), words, &rows[100 * words], 0, 99};
      CHECK(counter.common_with_rows(rows.data(), chosen, bits) == expected);
    }
  }
}

TEST_CASE("edges become sorted lists by rising degree, without loops and repeats") {
  // A triangle 1, 2, 3 with the tail 1, 4.
  const std::vector<int> from{1, 2, 3, 1, 4, 2};
  const std::vector<int> to{2, 3, 1, 4, 4, 1};
  Machine machine;
  const NeighbourLists lists = lists_from_edges(from.data(), to.data(), 6, 4, machine.team());
  CHECK(lists.starts == std::vector<int>{0, 1, 3, 5, 8});
  CHECK(lists.neighbours == std::vector<int>{3, 2, 3, 1, 3, 0, 1, 2});
  CHECK(lists.loops == 1);
  CHECK(lists.repeats == 1);
}

}  // namespace uvstats::test

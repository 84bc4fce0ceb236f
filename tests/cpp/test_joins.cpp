#include "core/bit_rows.h"
#include "plan/schedule/buffers.h"
#include "plan/schedule/memory_fit.h"
#include "plan/sparse/divide_terms.h"
#include "plan/sparse/term_joins.h"
#include "plan/sparse/term_parts.h"
#include "program/text.h"
#include "routes.h"
#include "sparse/adjacency.h"
#include "sparse/count_sums.h"
#include "sparse/message.h"
#include "sparse/neighbour_lists.h"

namespace uvstats::test {
namespace {

// Every term as a join, whatever a dense step would cost.
Program joined(Case& own, bool saves_memory) {
  const Expansion expansion = own.expansion();
  JoinPlanner planner(own.job, expansion, saves_memory);
  planner.start_survey();
  for (const Term& term : expansion.terms) planner.plan(term, unlimited);
  planner.end_survey();
  for (const Term& term : expansion.terms) planner.accept(planner.plan(term, unlimited).value());
  Program program = empty_program(own.job, {});
  program.joins = planner.finish();
  mark_first_writes(own.job, program);
  return program;
}

Program joined(Case&& own) {
  own.identify();
  return joined(own, true);
}

// A random connected expression on five indices, of which up to two are free.
std::string random_expression() {
  std::string expression;
  for (int high = 1; high < 5; ++high) {
    const int parent = random_below(high);
    for (int low = 0; low < high; ++low) {
      if (low != parent && random_below(2) == 0) continue;
      std::string factor{static_cast<char>('a' + low), static_cast<char>('a' + high)};
      if (random_below(2) == 0) std::swap(factor[0], factor[1]);
      expression += (expression.empty() ? "" : ",") + factor;
    }
  }
  return expression + std::array{"", "->c", "->e", "->bd"}[random_below(4)];
}

// The words of the Program's text that show which ways it takes.
void note_ways(const Program& program, std::set<std::string>& ways) {
  for (const std::string& line : program_lines(program, 100000)) {
    for (const char* way : {"mirrored", "!= 0", "neighbourhood", "as bit rows", "in message"}) {
      if (line.find(way) != std::string::npos) ways.insert(way);
    }
    if (line.find(" = set") != std::string::npos && line.find("[row,]") != std::string::npos)
      ways.insert("within");
  }
  for (const Join& join : program.joins->joins) {
    if (join.scatters()) ways.insert(join.outputs.size() == 1 ? "to a vector" : "to a table");
  }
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
      own.identify();
      CHECK(own.run(joined(own, false)) == own.enumerated());
      CHECK(own.run(joined(own, true), 2) == own.enumerated());
    }
  }
}

TEST_CASE("joins take weights, dense factors and samples of different sizes") {
  const Input wide = random_matrix("sparse", 9, 14);
  Case own("ab,cb,cd,ad,b", {wide, wide, random_array({9, 14}), wide, random_array({14})}, "0101");
  own.identify();
  check_near(own.run(joined(own, false)), own.enumerated());
}

TEST_CASE("every way to plan a join gives what enumeration does, whole and in shares") {
  std::set<std::string> ways;
  const std::set<std::string> all_ways{"!= 0",          "as bit rows", "in message",  "mirrored",
                                       "neighbourhood", "to a table",  "to a vector", "within"};
  for (int round = 0; round < 40 || (ways != all_ways && round < 10000); ++round) {
    const std::string expression = random_expression();
    CAPTURE(expression);
    const Input graph = random_graph("sparse", 8, 75);
    const Input other = round % 6 < 4    ? graph
                        : round % 6 == 4 ? random_matrix("sparse", 8, 8)
                                         : random_matrix("bits", 8, 8);
    std::vector<Input> inputs(1 + std::count(expression.begin(), expression.end(), ','), graph);
    for (Input& input : inputs) input = random_below(2) == 0 ? other : graph;
    // A free index is an observation too where there is only one, as in an orbit.
    Case own(expression, inputs,
             expression.back() == 'd' && expression.find('>') != std::string::npos ? "" : "00000");
    own.identify();
    misdescribe(own.job);
    Program program = joined(own, false);
    note_ways(program, ways);
    const Values expected = own.enumerated();
    // Terms cancel, and real weights then leave their rounding even where no tuple counts.
    const auto check_sum = [&](const Numbers& found) {
      for (int at = 0; at < count(found); ++at)
        CHECK(found[at] == doctest::Approx(expected[0][at]).epsilon(1e-10));
    };
    check_sum(own.run(program, 2)[0]);
    Numbers sum(expected[0].size());
    for (int part = 0; part < 3; ++part) {
      program.share = {part, 3};
      const Numbers share = own.run(program)[0];
      for (int at = 0; at < count(sum); ++at) sum[at] += share[at];
    }
    check_sum(sum);
  }
  CHECK(ways == all_ways);
}

TEST_CASE("a message lists a place once, even where its numbers cancel") {
  for (const bool is_renamed : {false, true}) {
    Message<double> message(Message<double>::min_renamed_extent);
    const auto fill = [](const auto& add) {
      for (const double number : {2.0, -2.0, 5.0}) {
        for (int place = 0; place < 300; ++place) add(place * 97, number);
      }
    };
    for (int again = 0; again < 2; ++again)
      is_renamed ? message.refill_renamed(fill) : message.refill(fill);
    REQUIRE(message.size() == 300);
    for (int at = 0; at < 300; ++at) CHECK(message.weights()[message.places()[at]] == 5);
  }
}

TEST_CASE("counts above 2^53 are combined without losing a digit") {
  const double large = 0x1p60;
  const double seven = 7;
  const double one = 1;
  double out = 0;
  Machine machine;
  combine_counts({{3, &large, &seven}, {-3, &large, &one}}, 6, 1, &out, machine.team());
  CHECK(out == 3);
}

TEST_CASE("joins give each result its own gradient") {
  for (const std::string expression : {"ab,bc,ca", "ab,bc,cd", "ab,bc,cd,da", "ab,cd"}) {
    CAPTURE(expression);
    const auto factors = 1 + std::count(expression.begin(), expression.end(), ',');
    const std::vector<Input> inputs(factors, random_graph("sparse", 40, 6));
    Case own(expression, inputs);
    own.add(Case(expression, inputs), 1, 3);
    own.add_marker(0);
    own.identify();
    const Program program = own.program();
    CHECK(program.joins.has_value());
    CHECK(own.run(program, 2) == own.enumerated());
  }
}

TEST_CASE("a symmetric graph is read in place, and a product of matrices is copied") {
  const Input graph = random_graph("sparse", 11, 50);
  const Program program = joined(Case("ab,bc,ca", {graph, graph, graph}));
  for (const JoinMatrix& matrix : program.joins->matrices) CHECK(matrix.is_as_stored);
  CHECK(program.joins->shared_bytes == 0);
  CHECK(joined(Case("ab,ab", {graph, random_array({11, 11})})).joins->shared_bytes > 0);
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

TEST_CASE("edges become sorted lists by rising degree, without loops and repeats") {
  // A triangle 1, 2, 3 with the tail 1, 4.
  const std::vector<int> from{1, 2, 3, 1, 4, 2};
  const std::vector<int> to{2, 3, 1, 4, 4, 1};
  Machine machine;
  const NeighbourLists arcs =
      lists_from_edges({from.data(), to.data(), 6, 4, true}, false, machine.team());
  CHECK(arcs.starts == std::vector<int>{0, 2, 3, 4, 5});
  CHECK(arcs.neighbours == std::vector<int>{1, 2, 0, 1, 0});
  CHECK(arcs.repeats == 0);
  const NeighbourLists lists =
      lists_from_edges({from.data(), to.data(), 6, 4}, true, machine.team());
  CHECK(lists.numbers == std::vector<int>{3, 2, 1, 0});
  CHECK(lists.starts == std::vector<int>{0, 1, 3, 5, 8});
  CHECK(lists.neighbours == std::vector<int>{3, 2, 3, 1, 3, 0, 1, 2});
  CHECK(lists.loops == 1);
  CHECK(lists.repeats == 1);
}

TEST_CASE("a matrix becomes bit rows without its diagonal, and its loops and weights are noted") {
  constexpr Extent size = 70;
  Numbers entries = random_digraph("sparse", size, 50).entries;
  const Numbers edges = entries;
  entries[0] = NAN;
  entries[69 * (size + 1)] = 1;
  std::vector<std::uint64_t> words(size * bit_row_words(size), 1);
  Machine machine;
  const auto findings = [&] {
    return bits_from_matrix(*array_input({size, size}, entries).source(), words.data(),
                            supported_kernels()[0].tile, machine.team());
  };
  const MatrixFindings plain = findings();
  Numbers found(size * size);
  for (Extent column = 0; column < size; ++column) {
    for_each_bit(&words[column * bit_row_words(size)], size,
                 [&](int row) { found[row + column * size] = 1; });
  }
  CHECK(found == edges);
  CHECK(plain.entries == std::count(edges.begin(), edges.end(), 1));
  CHECK(plain.loops == 1);
  CHECK(!plain.has_weights);
  entries[5] = 2;
  CHECK((findings().has_weights && !findings().has_missing));
  entries[5] = NAN;
  CHECK(findings().has_missing);
}

TEST_CASE("a refusal names a limit that serves the joins and the stages beside them") {
  const Input graph = random_digraph("sparse", 400, 1);
  Case own("ab,bc,ca", {graph, graph, graph});
  own.add(Case("ab,bc,ca", 400), 0, 1);
  own.identify();
  double limit = 100;
  try {
    own.program({Optimizer::automatic, limit, limit, {}});
  } catch (const Refusal& refusal) {
    limit = refusal.needed_bytes;
  }
  const Program program = own.program({Optimizer::automatic, limit, limit, {}});
  CHECK((!program.joins->terms.empty() && !program.stages.empty()));
  CHECK(program.peak_bytes(1) <= limit);
}

}  // namespace uvstats::test

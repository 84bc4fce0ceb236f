// Every route meets every form of factor, and is compared with enumeration.
#include "routes.h"

#include "plan/rewrite/rank_indices.h"
#include "plan/schedule/stage.h"

namespace uvstats::test {
namespace {

// The length of each index from a on.
Extents extents_of(const std::string& letters, const Extents& lengths) {
  Extents extents;
  for (const char letter : letters) extents.push_back(lengths[letter - 'a']);
  return extents;
}

// Calls `visit` for each form, with the first of `choices` that it fits as the factor on `letters`.
void for_each_form(const std::string& letters, const std::vector<Extents>& choices,
                   const std::function<void(const Input&, const Extents& lengths)>& visit) {
  for (const Form& form : all_forms()) {
    INFO(form.name(), ", on ", letters);
    for (const Extents& lengths : choices) {
      if (!form.fits(extents_of(letters, lengths))) continue;
      visit(form.draw(extents_of(letters, lengths)), lengths);
      break;
    }
  }
}

// The job of `expression`, with `input` as its first `copies` factors. The others are of `kind` if
// they are matrices, and otherwise arrays.
Case case_with(const Input& input, int copies, const std::string& expression,
               const Extents& lengths, const std::string& groups,
               const std::string& kind = "array") {
  std::vector<Input> inputs(copies, input);
  const std::vector<std::string> factors = factors_of(expression);
  for (int at = copies; at < count(factors); ++at) {
    const Extents extents = extents_of(factors[at], lengths);
    inputs.push_back(extents.size() == 2 ? random_matrix(kind, extents[0], extents[1])
                                         : random_array(extents));
  }
  return {expression, inputs, groups};
}

// The job's only term as one statement, which reads the label `sliced` in windows of `width`.
Dataflow one_statement(Case& own, int sliced = none, Extent width = 1) {
  const Expansion expansion = own.expansion();
  REQUIRE(expansion.terms.size() == 1);
  Dataflow dataflow;
  for (const Leaf& leaf : expansion.leaves) {
    dataflow.add_node(input_node(leaf.input, own.job.inputs[leaf.input]));
    dataflow.nodes.back().distinct = leaf.distinct;
  }
  Network network = network_of(expansion.terms[0]);
  if (sliced != none) dataflow.slice(network, to_label(sliced), width);
  const int result = dataflow.add_node(result_node(0, own.job.results[0]));
  dataflow.add_statement(statement_of_network(network, {result, expansion.terms[0].output}, 1));
  return dataflow;
}

// Calls `visit` with the Program of the only statement under each of its roles.
void for_each_role(Case& own, Dataflow dataflow,
                   const std::function<void(const Program&, const Roles&)>& visit) {
  Statement& statement = dataflow.statements[0];
  for (const Roles& roles : runnable_roles(statement, dataflow.nodes)) {
    INFO("row ", roles.row, ", column ", roles.column, ", depth ", roles.depth);
    statement.roles = roles;
    visit(own.program_of(schedule_stage(dataflow, unlimited)), roles);
  }
}

// Runs the expression as one statement, whole and with one label in windows. The first factor is
// each form in turn, on each of `readings`. Returns how many runs were steps of this type.
int check_statements(const std::vector<std::string>& readings, const std::string& rest,
                     Step::Type type, const std::string& kind = "array") {
  int runs = 0;
  for (const std::string& letters : readings) {
    for_each_form(letters, {{9, 11, 10, 3}, {9, 9, 9, 9}}, [&](auto& input, auto& lengths) {
      // If the factor's own indices are distinct, it is read with a mask.
      std::string groups = "....";
      for (const char letter : one_in(2) ? letters : "") groups[letter - 'a'] = '0';
      INFO(rest, ", groups ", groups);
      Case own = case_with(input, 1, letters + "," + rest, lengths, groups, kind);
      own.identify();
      const Values expected = own.enumerated();
      const auto check = [&](const Program& program, const Roles& roles) {
        runs += Step::type_of(roles) == type;
        for (const Kernels& kernels : supported_kernels()) {
          check_runs(own, {program}, expected, {1, kernels});
          if (roles.is_product()) check_runs(own, {program}, expected, {1, kernels, true});
        }
      };
      for_each_role(own, one_statement(own), check);
      for_each_role(own, one_statement(own, random_below(3), one_in(2) ? 1 : 4), check);
    });
  }
  return runs;
}

// Each kernel twice: as it is, and with blocks so small that a short product has several.
std::vector<Kernels> kernels_with_small_blocks() {
  std::vector<Kernels> all = supported_kernels();
  for (Kernels kernels : supported_kernels()) {
    kernels.blocks = {48, 16, 24};
    all.push_back(kernels);
  }
  return all;
}

bool has_loops(const Program& program) {
  return std::any_of(program.stages[0].steps.begin(), program.stages[0].steps.end(),
                     [](const Step& step) { return step.type == Step::Type::loop; });
}

}  // namespace

TEST_CASE("a sweep reads every form on any labels, under any roles") {
  const std::vector<std::string> readings{"a",  "c",  "ab",  "ba",  "ac", "cb",
                                          "aa", "cc", "abc", "cab", "bcb"};
  for (const std::string rest : {"abc->", "abc->a", "abc->ba", "abc->abc"})
    CHECK(check_statements(readings, rest, Step::Type::sweep) > 0);
}

TEST_CASE("a product reads every form on either side, as a weight, and at a fixed index") {
  const std::vector<std::string> readings{"a",  "c",  "ac", "ca", "bc", "cb", "aa",  "bb",
                                          "cc", "ad", "db", "cd", "dc", "dd", "adc", "dcb"};
  CHECK(check_statements(readings, "ac,cb,d->ba", Step::Type::product) > 0);
}

TEST_CASE("a dominance sum reads every form as its weights") {
  CHECK(check_statements({"c", "bc", "cb", "cc", "bcc"}, "ac,bc->ab", Step::Type::dominance,
                         "comparison") > 0);
}

TEST_CASE("every form is read across the edges of a sweep's tiles, bands and mirrored squares") {
  for_each_form("ab", {{290, 290}}, [](const Input& input, const Extents& lengths) {
    for (const std::string expression : {"ab,ab,b->a", "ab,ba,a->ba"}) {
      Case own = case_with(input, 2, expression, lengths, "00");
      own.identify();
      Dataflow dataflow = one_statement(own);
      // The sweep then has a task for each band.
      dataflow.statements[0].cost = 1e9;
      const Values expected = own.enumerated();
      for_each_role(own, dataflow, [&](const Program& program, const Roles&) {
        for (const Kernels& kernels : supported_kernels())
          check_runs(own, {program}, expected, {2, kernels});
      });
    }
  });
}

TEST_CASE("every form is packed across the edges of a product's panels and blocks") {
  const std::vector<Kernels> all_kernels = kernels_with_small_blocks();
  for_each_form("ac", {{53, 53, 37}, {53, 53, 53}}, [&](auto& input, auto& lengths) {
    // The first is symmetric, and the second has two planes and a weight on one side.
    for (const std::string expression : {"ac,bc->ab", "ac,bc,cb,c->ba"}) {
      Case own = case_with(input, 2, expression, lengths, "...");
      own.identify();
      Dataflow dataflow = one_statement(own);
      dataflow.statements[0].symmetric = own.job.inputs.size() < 3;
      dataflow.statements[0].cost = 1e9;
      REQUIRE(dataflow.statements[0].roles.is_product());
      const Program program = own.program_of(schedule_stage(dataflow, unlimited));
      const Values expected = own.enumerated();
      for (const Kernels& kernels : all_kernels) {
        check_runs(own, {program}, expected, {2, kernels});
        check_runs(own, {program}, expected, {1, kernels, true});
      }
    }
  });
}

TEST_CASE("every form gives a statistic and its gradient in stages, also sliced and stored") {
  const Extents lengths(4, 6);
  for_each_form("ab", {lengths}, [&](const Input& input, const Extents&) {
    for (const std::string expression : {"ab,bc,cd,da", "ab,ac,ad,bc,bd,cd", "ad,bd,cd,adbc"}) {
      CAPTURE(expression);
      const int copies = count(factors_of(expression)) - 1;
      Case own = case_with(input, copies, expression, lengths, "0000");
      own.add_marker(0);
      own.identify();
      const Values expected = own.enumerated();
      for (const bool is_on : {false, true}) {
        check_runs(own, {in_stages(own, {false, is_on, !is_on, is_on})}, expected);
        const Program sliced = in_stages(own, {true, is_on, is_on, !is_on});
        // Four indices that all meet leave no order without a matrix.
        CHECK((copies < 5 || has_loops(sliced)));
        check_runs(own, {sliced}, expected, {2});
      }
    }
  });
}

TEST_CASE("every form meets a low-rank factor that is multiplied through, or has a rank index") {
  for_each_form("ab", {{7, 7, 7}}, [](const Input& input, const Extents& lengths) {
    Case own = case_with(input, 1, "ab,bc,ca", lengths, "000", "lowrank");
    own.identify();
    const Values expected = own.enumerated();
    check_runs(own, {in_stages(own, {false, true})}, expected);
    own.job = with_rank_indices(own.job);
    check_runs(own, {in_stages(own, {})}, expected);
  });
}

TEST_CASE("a join reads every form as a link, beside a link and as a vector") {
  for (const std::string letters : {"ab", "ba", "ad", "bb", "c"}) {
    for_each_form(letters, {{7, 9, 7, 9}, {7, 7, 7, 7}}, [&](auto& input, auto& lengths) {
      for (const std::string output : {"", "->b", "->ca"}) {
        const std::string kind = one_in(2) ? "sparse" : "bits";
        std::string groups = lengths[0] == lengths[1] ? "0000" : "0101";
        if (output == "->ca") groups[0] = '.';
        INFO(kind, output);
        Case own = case_with(input, 1, letters + ",ab,cb,cd,ac" + output, lengths, groups, kind);
        own.job.keeps_entries = true;
        own.identify();
        if (one_in(2)) misdescribe(own.job);
        const Program program = own.program(avoiding_stages());
        // Joins run on a thread of their own, which may not call the caller's function.
        CHECK(program.stages.empty() == (input.description.kind != "called"));
        check_runs(own, {program}, own.enumerated(), {2, random_choice(supported_kernels())});
      }
    });
  }
}

TEST_CASE("moments read every form as a weight, on its diagonal and along a result's axes") {
  for (const std::string letters : {"a", "aa", "ac", "ca", "cac"}) {
    const Extent n = moment_chunk_rows + 5;
    const Extents square = letters == "aa" ? Extents{n, 3} : Extents{9, 3, 9};
    for_each_form(letters, {{n, 3, 2}, square}, [&](auto& input, auto& lengths) {
      const bool has_axis = letters.find('c') != std::string::npos;
      Case own = case_with(input, 1, letters + (has_axis ? ",ab,ba->c" : ",ab,ba"), lengths, "01.",
                           "lowrank");
      if (!has_axis) own.add_marker(0);
      own.job.wants_magnitudes = true;
      own.identify();
      const Program program = own.program(avoiding_stages());
      // Their passes run on threads, which may not call the caller's function.
      CHECK(program.moments.has_value() == (input.description.kind != "called"));
      for (const Kernels& kernels : supported_kernels())
        check_runs(own, {program}, own.enumerated(), {2, kernels});
    });
  }
}

TEST_CASE("a statistic without edges is a recursion on each form that is a plain array") {
  for (const std::string letters : {"a", "aa", "af", "fa", "faf"}) {
    const Extents square(6, 5);
    for_each_form(letters, {{5, 5, 5, 4, 4, 3}, square}, [&](auto& input, auto& lengths) {
      const bool has_axis = letters.find('f') != std::string::npos;
      for (const bool in_double_double : {false, true}) {
        Case own = case_with(input, 1, letters + (has_axis ? ",b,c,d,e->f" : ",b,c,d,e"), lengths,
                             "00011.");
        if (!has_axis) own.add_marker(0);
        own.job.wants_double_double = in_double_double;
        own.identify();
        const Program program = own.program();
        CHECK(program.recursion.has_value() == own.job.inputs[0].strided);
        for (const Kernels& kernels : supported_kernels())
          check_runs(own, {program}, own.enumerated(), {1, kernels});
      }
    });
  }
}

TEST_CASE("a symmetric matrix that is multiplied through a rank is right under any roles") {
  // Its two parts, the thin product and the diagonal's correction, are not symmetric.
  const Numbers side = random_numbers(6 * 2);
  const Input gram = lowrank_input(side, side, 2);
  Case own("ab,bc,ca", {gram, gram, random_array({6, 6})});
  own.add(Case("ab,bc,cd,da", {gram, gram, gram, gram}), 0, 1);
  own.identify();
  const Values expected = own.enumerated();
  for (int round = 0; round < 40; ++round)
    check_runs(own, {in_stages(own, {false, true})}, expected);
}

TEST_CASE("a free index stays distinct from its sample where a recursion or moments would serve") {
  Case star("ab,ac,ad,ae,af->a", 6, "000000");
  const Input matrix = random_matrix("lowrank", 6, 6);
  Case path("ab,bc->a", {matrix, matrix}, "000");
  for (Case* own : {&star, &path}) {
    own->job.wants_magnitudes = true;
    own->identify();
    check_runs(*own, {own->program(avoiding_stages())}, own->enumerated());
  }
}

TEST_CASE("the planner's sweeps repeat a sparse entry whose two indices are both fixed") {
  const Input ones = stored_input("sparse", 2, Numbers(4, 1));
  Case own("ad,bd,cd,adbc->abc", {ones, ones, ones, array_input({2, 2, 2, 2}, Numbers(16, 1))},
           "....");
  own.identify();
  CHECK(own.run(own.program()) == Values{Numbers(8, 2)});

  // Of the 9! / 4! ordered sets of five vertices, choose(5, 2) 7! / 4! need the missing arc.
  Numbers arcs = random_digraph("sparse", 9, 100).entries;
  arcs[9] = 0;
  Case tournaments("ab,ac,ad,ae,bc,bd,be,cd,ce,de",
                   std::vector<Input>(10, stored_input("sparse", 9, arcs)));
  tournaments.job.is_count = true;
  tournaments.identify();
  CHECK(tournaments.run(tournaments.program()) == Values{{15120 - 2100}, {0}});
}

}  // namespace uvstats::test

#include "engine/placement.h"
#include "program/summary.h"
#include "program/text.h"
#include "program/validate.h"
#include "support.h"

namespace uvstats::test {
namespace {

using Lines = std::vector<std::string>;

// The message with which the validator rejects the Program after a change, if it does.
std::string complaint(const Job& job, Program program,
                      const std::function<void(Program&)>& change) {
  change(program);
  try {
    validate(program, job);
  } catch (const InternalError& error) {
    return error.what();
  }
  return "none";
}

#define CHECK_REJECTED(words, ...)                                                          \
  do {                                                                                      \
    const std::string message = complaint(own.job, valid, [](Program& p) { __VA_ARGS__; }); \
    CHECK_MESSAGE(message.find(words) != std::string::npos, message);                       \
  } while (false)

// The first step outside all loops that has something in this list.
Step& step_with(Program& program, std::vector<int> Step::*list) {
  std::vector<Step>& steps = program.stages[0].steps;
  return *std::find_if(steps.begin(), steps.end(),
                       [&](Step& step) { return !(step.*list).empty(); });
}

Level& first_join(Program& program) {
  return program.joins->joins[program.joins->terms[0].components[0][0].second].nest.root;
}

}  // namespace

TEST_CASE("a statement prints on one line, with its masks and ranges") {
  Stage stage;
  stage.nodes = {input_node(0, {{5, 5}, false, 0, true, 0, {}, {}}), Node{}, result_node(1, {5})};
  stage.nodes[0].distinct = {0, 1};
  Statement statement;
  statement.target = {2, {0}};
  statement.coefficient = -2;
  statement.operands = {{0, {1, 0}}, {1, {}}};
  statement.ranges = {{5, none}, {2, 0}};
  CHECK(statement_text(stage, statement) ==
        "out2[a] += -2 * in1[b,a; b!=a] * t2  for a < 5, b in loop1");
}

TEST_CASE("a Program prints its steps, its recursion or its joins") {
  Case product("ab,bc->ac", {random_array({20, 30}), random_array({30, 40})});
  const Lines lines = program_lines(product.program());
  REQUIRE(lines.size() == 3);
  CHECK(Lines{lines[0], lines[1]} == Lines{"stage 1", "  product"});
  CHECK(lines[2].find("    out1[") == 0);
  CHECK(lines[2].find(", c < 30") != std::string::npos);
  CHECK(program_lines(product.program(), 1) == Lines{"stage 1", "..."});

  // The second elementary symmetric polynomial, which counts each pair in one order.
  const Input x = random_array({6});
  Case pairs("a,b", {x, x});
  pairs.identify();
  CHECK(program_lines(pairs.program()) == Lines{"recursion over 6 observations, from state1 = 1",
                                                "  bundle1 = in1", "  state3 += state2 * bundle1",
                                                "  state2 += state1 * bundle1",
                                                "out1 += 2 * state3"});

  const Input graph = random_graph("sparse", 300, 1);
  Case triangles("ab,bc,ca", {graph, graph, graph});
  triangles.identify();
  int loops = 0;
  for (const std::string& line : program_lines(triangles.program()))
    loops += line.find("sum over") != std::string::npos;
  CHECK(loops == 3);
}

TEST_CASE("the validator rejects each broken invariant of a stage") {
  Case own("ab,bc,cd,de", 30);
  const Program valid = own.program();
  CHECK_REJECTED("none", static_cast<void>(p));
  // Reads follow writes.
  CHECK_REJECTED("start from zero", p.cleared_results.clear());
  CHECK_REJECTED("start from zero", step_with(p, &Step::clear).clear.clear());
  CHECK_REJECTED("before all its writes", step_with(p, &Step::clear).statements.pop_back());
  CHECK_REJECTED("overwrites earlier", p.stages[0].statements.back().overwrites = true);
  CHECK_REJECTED("never runs", p.stages[0].statements.push_back(p.stages[0].statements.back()));
  // Shapes agree.
  CHECK_REJECTED("past the end", p.stages[0].statements[0].ranges[0].extent = 31);
  CHECK_REJECTED("number of labels", p.stages[0].statements[0].operands[0].labels.pop_back());
  CHECK_REJECTED("another shape", p.stages[0].nodes[0].shape.push_back({31, none}));
  CHECK_REJECTED("wrong type of step", for (Step& step
                                            : p.stages[0].steps) step.type = Step::Type::sweep);
  CHECK_REJECTED("does not exist", p.stages[0].statements[0].operands[0].node = 9999);
  // Live buffers do not overlap.
  CHECK_REJECTED("allocated while it lives", auto& own = step_with(p, &Step::allocate).allocate;
                 own.push_back(own[0]));
  CHECK_REJECTED("while it is absent", Step& step = step_with(p, &Step::allocate);
                 step.release.push_back(step.allocate[0]));
  CHECK_REJECTED("never freed", step_with(p, &Step::release).release.clear());
  CHECK_REJECTED("before all its writes", Statement& first = p.stages[0].statements[0];
                 first.operands.push_back(first.target));
  // The peak is what was promised.
  CHECK_REJECTED("peak", p.stages[0].buffer_bytes -= 8);
  CHECK_REJECTED("peak", p.stages[0].buffer_bytes += 8);
  CHECK_REJECTED("kernel's memory", p.stages[0].thread_scratch_bytes = 0);
  CHECK_REJECTED("outputs' memory", p.result_bytes = 0);
}

TEST_CASE("the validator rejects a loop that hides a total, or its threads' memory") {
  Case own("ab,ac,ad,bc,bd,cd", 70);
  const Program valid = own.program();
  CHECK_REJECTED("totals", step_with(p, &Step::totals).totals.clear());
  CHECK_REJECTED("further thread", p.stages[0].extra_thread_bytes = 0);
  CHECK_REJECTED("past the end", p.stages[0].loops[0].extent = 71);
}

TEST_CASE("the validator rejects a broken recursion") {
  Case own("a,b,c", 9);
  const Program valid = own.program();
  CHECK_REJECTED("has changed",
                 std::reverse(p.recursion->updates.begin(), p.recursion->updates.end()));
  CHECK_REJECTED("past the end", p.recursion->bundles[0][0].stride = 2);
  CHECK_REJECTED("never set", p.recursion.reset());
}

TEST_CASE("the validator rejects broken moments") {
  const Input matrix = random_matrix("lowrank", 600, 600);
  Case own("ab,bc,cd,a", {matrix, matrix, matrix, random_array({600})});
  own.job.wants_magnitudes = true;
  own.identify();
  const Program valid = own.program();
  REQUIRE(valid.moments);
  CHECK_REJECTED("out of order", auto& steps = p.moments->batches[0].steps;
                 std::reverse(steps.begin(), steps.end()));
  CHECK_REJECTED("disagree", ++p.moments->batches[0].steps[0].labels[0].monomials.degree);
  CHECK_REJECTED(
      "past the end", for (MomentPass& pass
                           : p.moments->passes) {
        if (pass.axes.empty()) ++pass.rows;
      });
  CHECK_REJECTED("never set", p.moments.reset());
}

TEST_CASE("the validator rejects a broken join") {
  const Input graph = random_graph("sparse", 300, 1);
  Case own("ab,bc,ca", {graph, graph, graph});
  own.identify();
  const Program valid = own.program();
  CHECK_REJECTED("before it is written", first_join(p).narrowings.clear());
  CHECK_REJECTED("disagree", first_join(p).domain.extent = 301);
  CHECK_REJECTED("outputs once", first_join(p).writes = true);
  CHECK_REJECTED("mixes", for (JoinMatrix& matrix : p.joins->matrices) matrix.bits = !matrix.bits);
}

TEST_CASE("the validator rejects two free indices that a term would merge") {
  CHECK_THROWS_AS(Case("ac,bc->ab", 5, "000").program(), InternalError);
}

TEST_CASE("a summary has each step's operations and its power of n") {
  const auto leading_step = [](Case own) {
    own.job.wants_magnitudes = true;
    own.identify();
    const std::vector<StepSummary> rows = summarise(own.program(), own.job);
    const auto is_less = [](const StepSummary& one, const StepSummary& other) {
      return std::pair(one.power, one.cost) < std::pair(other.power, other.cost);
    };
    const StepSummary row = *std::max_element(rows.begin(), rows.end(), is_less);
    return std::pair(row.type + (" " + std::to_string(row.power)), row.operations);
  };
  CHECK(leading_step(Case("ab,bc,ca", 200)) ==
        std::pair<std::string, double>("product 3", 2 * 8e6));
  CHECK(leading_step(Case("ab,ac,ad,bc,bd,cd", 200)).first == "product 4");
  CHECK(leading_step(Case("a,b,c", 200)).first == "recursion 1");
  const Numbers keys = random_keys(5000, 100), side = random_numbers(900 * 3);
  CHECK(leading_step(Case("ab", {comparison_input(keys, keys, {1, 0, 0})})).first ==
        "dominance sum 1");
  const Input gram = lowrank_input(side, side, 3), graph = random_graph("sparse", 900, 1);
  CHECK(leading_step(Case("ab,bc,cd,da", {gram, gram, gram, gram})).first == "moment 1");
  CHECK(leading_step(Case("ab,bc,ca", {graph, graph, graph})).first.find("join") !=
        std::string::npos);
}

TEST_CASE("without a usable GPU, a job runs on the processor, unless it asks for the GPU") {
  // It is large enough for "auto" to look for a GPU.
  Case own("ab,bc,ca", 1);
  for (InputShape& input : own.job.inputs) input.extents = {5000, 5000};
  for (Index& index : own.job.signatures[0].indices) index.extent = 5000;
  PlanCache cache;
  const auto is_on_cuda = [&](Backend backend) {
    const Executor executor{supported_kernels()[0], own.machine.team(), own.machine.monitor};
    Request request{{}, backend};
    request.is_forked = true;
    return place(own.job, {}, request, cache, executor).grant.has_value();
  };
  CHECK(!is_on_cuda(Backend::cpu));
  CHECK(!is_on_cuda(Backend::automatic));
  CHECK_THROWS_AS(is_on_cuda(Backend::cuda), Refusal);
}

}  // namespace uvstats::test

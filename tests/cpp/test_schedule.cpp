#include "plan/cache.h"
#include "plan/schedule/buffers.h"
#include "plan/schedule/stage.h"
#include "plan/schedule/steps.h"
#include "run/pool.h"
#include "support.h"
#include "system/memory.h"

namespace uvstats::test {
namespace {

PlanOptions within(double bytes, Share share = {}) {
  return {Optimizer::automatic, bytes, bytes, share};
}

}  // namespace

TEST_CASE("sums of one matrix share a sweep, and fewer waiting matrices take less memory") {
  Case own("ab,bc,cd,de,ef", 7);
  const Expansion expansion = own.expansion();
  const Dataflow dataflow =
      dataflow_of_terms(own.job, own.choices(expansion), {0, count(expansion.terms)});
  const Stage fast = schedule_stage(dataflow, unlimited);
  const Stage small = schedule_stage(dataflow, 0);
  CHECK(2 * fast.steps.size() < fast.statements.size());
  CHECK(small.saves_memory);
  CHECK(small.buffer_bytes < fast.buffer_bytes);
  const Values expected = own.enumerated();
  check_near(own.run(own.program_of(fast)), expected);
  check_near(own.run(own.program_of(small)), expected);
}

TEST_CASE("a buffer lives from its first write to its last read") {
  // Of the three products in a row, only two are ever needed at once.
  Case own("ab,bc,cd,de->ae", 10, ".....");
  Stage stage;
  for (int input = 0; input < 4; ++input)
    stage.nodes.push_back(input_node(input, own.job.inputs[input]));
  Dataflow dataflow;
  for (const Node& node : stage.nodes) dataflow.add_node(node);
  Network network = network_of(
      {0, 1, Coordinates(5, 10), {{0, {0, 1}}, {1, {1, 2}}, {2, {2, 3}}, {3, {3, 4}}}, {0, 4}});
  for (const int label : {1, 2, 3}) dataflow.apply(network, move_on(network, to_label(label)));
  const int result = dataflow.add_node(result_node(0, {10, 10}));
  dataflow.add_statement(statement_of_network(network, {result, {0, 4}}, 1));
  stage.nodes = dataflow.nodes;
  stage.statements = dataflow.statements;
  order_steps(stage, 1);
  assign_buffers(stage, false);
  CHECK(stage.buffer_bytes == 2 * 8 * 10 * 10);
  const Program program = own.program_of(stage);
  CHECK(program.cleared_results.empty());
  check_near(own.run(program), own.enumerated());
}

TEST_CASE("every memory limit gives the same value, or a refusal that names a limit that works") {
  Case own("ab,bc,cd,de", 60);
  const Program roomy = own.program();
  const Values expected = own.run(roomy);
  bool was_split = false, was_sliced = false, was_refused = false;
  for (double bytes = roomy.peak_bytes(1); !was_refused; bytes *= 0.93) {
    try {
      const Program program = own.program(within(bytes));
      CHECK(program.peak_bytes(program.threads_within(8, bytes)) <= bytes);
      check_near(own.run(program), expected);
      was_split = was_split || program.stages.size() > 1;
      for (const Stage& stage : program.stages) was_sliced = was_sliced || !stage.loops.empty();
    } catch (const Refusal& refusal) {
      was_refused = true;
      CHECK(refusal.needed_bytes > bytes);
      check_near(own.run(own.program(within(refusal.needed_bytes))), expected);
    }
  }
  CHECK(was_split);
  CHECK(was_sliced);
}

TEST_CASE("shares divide the work alike, and add up to the whole") {
  for (const char* expression : {"ab,bc,cd,de", "ab,ac,ad,bc,bd,cd,de", "a,b,c"}) {
    Case own(expression, expression[3] == 'a' ? 66 : 9);
    double total = 0;
    for (int part = 0; part < 3; ++part) {
      const Program program = own.program(within(unlimited, {part, 3}));
      CHECK(program.division == own.program(within(unlimited, {0, 3})).division);
      total += own.run(program)[0][0];
    }
    check_near(Values{{total}}, own.run(own.program()));
  }
}

TEST_CASE("the cache tells jobs apart by every field, and ignores a limit that does not bind") {
  Case own("ab,bc,cd", 40);
  PlanCache cache;
  const auto is_planned = [&](const PlanOptions& options) {
    const int before = cache.misses();
    cache.find_or_plan(own.job, options, own.machine.monitor);
    return cache.misses() > before;
  };
  CHECK(is_planned({}));
  CHECK(!is_planned(within(1e9)));
  CHECK(is_planned(within(0.95 * own.program().peak_bytes(1), {0, 2})));
  CHECK(is_planned({Optimizer::greedy, unlimited, unlimited, {}}));
  own.job.signatures[0].indices[3].distinct_group = 1;
  CHECK(is_planned({}));
  own.job.signatures[0].multipliers = {2};
  CHECK(is_planned({}));
  own.job.inputs[1].symmetric = true;
  CHECK(is_planned({}));
  own.job.wants_magnitudes = true;
  CHECK(is_planned({}));
  CHECK(!is_planned({}));
}

TEST_CASE("the pool's live buffers never overlap") {
  BufferPool<HostBlock> pool(20000);
  std::map<double*, Extent> live;
  for (int round = 0; round < 2000; ++round) {
    if (random_below(20) < count(live)) {
      const auto freed = std::next(live.begin(), random_below(count(live)));
      pool.release(freed->first);
      live.erase(freed);
      continue;
    }
    const Extent entries = 100 * (1 + random_below(4));
    REQUIRE(live.emplace(pool.allocate(entries), entries).second);
    for (auto next = std::next(live.begin()); next != live.end(); ++next)
      REQUIRE(std::prev(next)->first + std::prev(next)->second <= next->first);
  }
}

}  // namespace uvstats::test

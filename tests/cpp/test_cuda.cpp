// What is particular to the GPU, on the stand-in. check_runs() takes all other tests there too.
#include <stand_in.h>

#include <cmath>

#include "cuda/sweeper.h"
#include "engine/placement.h"
#include "routes.h"

namespace uvstats::test {
namespace {

// What the stand-in counts in one run, whose values must be those of enumeration.
stand_in::Counts counted(Case own, bool single_precision = false, double bytes = 1e9) {
  own.identify();
  const Program program = own.program();
  unsetenv("UVSTATS_CUDA_ARENA");
  stand_in::Counts& counts = stand_in::counts();
  counts.uploaded = counts.launches = counts.operations = counts.loads = counts.stores = 0;
  counts.longest_thread = counts.sectors = counts.allocations = 0;
  const Values found =
      own.run(program, 2, supported_kernels()[0], single_precision, Grant{card_for({}), bytes});
  const Values expected = own.enumerated();
  for (int output = 0; output < count(found); ++output)
    check_within(found[output], expected[output], (single_precision ? 1e-6 : 1e-12) * own.scale());
  CHECK(counts.allocations == 1);
  CHECK(counts.live == 0);
  return counts;
}

}  // namespace

TEST_CASE("cuBLAS reads plain matrices where they lie, and writes into the target") {
  for (const char* expression : {"ac,cb->ab", "ca,cb->ab", "ac,bc->ab", "ca,bc->ba"}) {
    CAPTURE(expression);
    const stand_in::Counts counts = counted(Case(expression, 40, "..."));
    CHECK(counts.launches == 1);
    CHECK(counts.operations == 2 * 40 * 40 * 40);
  }
  // Leaving out the diagonals takes no copy of a matrix: a sweep reads each entry of the third.
  CHECK(counted(Case("ab,bc,ca", 40)).stores < 40 * 40 / 4);
}

TEST_CASE("a matrix that is read with and without its diagonal keeps it") {
  const Input matrix = random_array({20, 20});
  for (const char* expression : {"ab,bc,ca,aa", "ab,bc,cd"})
    counted(Case(expression, std::vector(factors_of(expression).size(), matrix), "000."));
}

TEST_CASE("a symmetric product takes half of the operations, in one block or in many") {
  constexpr Extent n = 90;
  const Input matrix = random_array({n, n}), weights = random_array({n});
  for (const bool single_precision : {false, true}) {
    for (const double bytes : {1e9, 0.0}) {
      const auto operations = [&](const char* expression, const std::vector<Input>& inputs) {
        return counted(Case(expression, inputs, "..."), single_precision, bytes).operations;
      };
      CHECK(operations("ac,bc->ab", {matrix, matrix}) == n * n * (n + 1));
      CHECK(operations("ca,cb,c->ab", {matrix, matrix, weights}) == n * n * (n + 1));
    }
  }
}

TEST_CASE("a small result with a long sum is one whole product, in either precision") {
  const Input tall = random_array({20000, 3});
  for (const bool single_precision : {false, true}) {
    const stand_in::Counts counts =
        counted(Case("ca,cb->ab", {tall, tall}, "..."), single_precision);
    CHECK(counts.operations == 2 * 3 * 3 * 20000);
    CHECK(counts.launches <= 2);
  }
}

TEST_CASE("floats are added in several calls and slabs of the depth") {
  const Input left = random_array({130, 3500}), right = random_array({3500, 9});
  CHECK(counted(Case("ac,cb->ab", {left, right}, "..."), true).launches > 3500 / 384);
}

TEST_CASE("joins beside a card's stages keep to the host's memory") {
  const Input graph = random_graph("sparse", 400, 1), dense = random_array({400, 400});
  Case own("ab,ac,ad,bc,bd,cd", std::vector(6, graph));
  own.add(Case("ab,bc,ca", {dense, dense, dense}), 0, 1);
  own.identify();
  PlanCache cache;
  Request request{{}, Backend::cuda};
  const auto placed = [&] {
    return place(own.job, own.sources(), request, cache,
                 {supported_kernels()[0], own.machine.team(), own.machine.monitor});
  };
  const Placement roomy = placed();
  REQUIRE(roomy.grant.has_value());
  REQUIRE(roomy.program->joins.has_value());
  REQUIRE(roomy.program->joins->shared_bytes + roomy.program->joins->thread_bytes > 1000);
  // This is the host's default, which does not bind the card.
  request.options.memory_limit = request.options.slicing_limit = 1e6;
  CHECK(placed().program->buffer_bytes(1) > 1e6);
  request.options.memory_limit = request.options.slicing_limit = 1000;
  CHECK_THROWS_AS(placed(), Refusal);
}

TEST_CASE("each side of a product is packed once, also where scratch holds a part of the depth") {
  const Input left = random_matrix("euclidean", 50, 3000), right = random_matrix("bits", 40, 3000);
  const stand_in::Counts counts = counted(Case("ac,bc->ab", {left, right}, "..."), false, 0);
  CHECK(counts.launches > 100);
  CHECK(counts.stores == (50 + 40) * 3000);
}

TEST_CASE("a warp uses all of each sector that it fetches, also of transposed planes") {
  // Few rows and many get bands of different heights.
  for (const Extent rows : {256, 4352}) {
    const Input upright = random_array({rows, 64}), turned = random_array({64, rows});
    for (const char* expression : {"ab,ba->a", "ab,ba->ab"}) {
      INFO(expression, ", rows: ", rows);
      const stand_in::Counts counts = counted(Case(expression, {upright, turned}, ".."));
      CHECK(counts.loads >= 2 * 64 * rows);
      CHECK(32 * counts.sectors <= 1.05 * 8 * counts.loads);
    }
  }
}

TEST_CASE("items that reach one array under different offsets do not race") {
  // As in a loop's gradient: every entry gets a row's sum, and one of them the total too.
  constexpr Extent n = 40;
  Context& context = Context::of_card(0);
  Machine machine;
  Arena arena({0, 0, 0, least_scratch_bytes}, aligned_bytes(8 * n), context.stream());
  Queue queue(context, machine.monitor);
  auto* const sums = static_cast<double*>(arena.allocate_lasting(8 * n));
  queue.clear({sums, n});
  Sweeper(card_for({}), arena, queue)
      .run({}, {{{}, {sums, {0, 1, 0}}}, {{}, {sums, {1, 0, 0}}}}, {{0, 0, 4, n}});
  Numbers found(5);
  context.download(found.data(), sums, 8 * found.size(), machine.monitor);
  CHECK(found == Numbers{n, n + 4 * n, n, n, 0});
}

TEST_CASE("no thread is left with a long sum, whatever the shape") {
  const Input tall = random_array({400000, 3});
  for (const char* expression : {"ab->b", "ab->a", "ab->"}) {
    CAPTURE(expression);
    CHECK(counted(Case(expression, {tall}, "..")).longest_thread <= 32);
  }
}

TEST_CASE("a large input goes up in pieces through pinned memory, once") {
  const Input large = random_array({1300, 4100});
  CHECK(counted(Case("ab,ab->b", {large, large}, "..")).uploaded == 8 * 1300 * 4100);
}

TEST_CASE("a statement may have more factors than a launch holds") {
  for (const std::string kind : {"array", "gaussian"}) {
    for (const std::string rest : {"->a", "->", "->ba", ",bc->ac"}) {
      // First many matrices, and then a high power of one.
      for (const int factors : {max_pass_planes + 7, max_pass_factors + 7}) {
        INFO(kind, rest, ", factors: ", factors);
        std::vector<Input> inputs;
        std::string expression = "ab";
        for (int factor = 0; factor < factors; ++factor) {
          const bool is_new = factor == 0 || factors < max_pass_factors;
          inputs.push_back(is_new ? random_matrix(kind, 70, 70) : inputs[0]);
          if (factor > 0) expression += ",ab";
        }
        if (rest[0] == ',') inputs.push_back(random_array({70, 70}));
        Case own(expression + rest, inputs, "...");
        own.identify();
        const Values found =
            own.run(own.program(), 1, supported_kernels()[0], false, Grant{card_for({}), 0});
        // Such products are far from one, so each is compared on its own scale.
        const Numbers expected = own.enumerated()[0];
        double largest = 0;
        for (const double value : expected) largest = std::max(largest, std::abs(value));
        REQUIRE(largest > 0);
        check_within(found[0], expected, 1e-10 * largest);
      }
    }
  }
}

TEST_CASE("a heap's blocks never overlap, and its holes merge") {
  Heap heap;
  std::map<Extent, Extent> sizes;
  for (int round = 0; round < 2000; ++round) {
    if (sizes.empty() || one_in(2)) {
      const Extent bytes = 1 + random_below(50);
      const auto [entry, is_new] = sizes.emplace(heap.place(bytes), bytes);
      REQUIRE(is_new);
      CHECK(entry->first + bytes <=
            (std::next(entry) == sizes.end() ? heap.peak() : std::next(entry)->first));
      if (entry != sizes.begin())
        CHECK(std::prev(entry)->first + std::prev(entry)->second <= entry->first);
    } else {
      heap.remove(sizes.extract(std::next(sizes.begin(), random_below(count(sizes)))).key());
    }
  }
  for (const auto& [offset, bytes] : sizes) heap.remove(offset);
  CHECK(heap.place(heap.peak()) == 0);
}

TEST_CASE("workers are dealt out to the cards, and know how many share each") {
  setenv("STAND_IN_DEVICES", "3", 1);
  std::vector<int> numbers, sharers;
  for (int rank = 0; rank < 7; ++rank) {
    numbers.push_back(card_for({rank, 7}).number);
    sharers.push_back(card_for({rank, 7}).sharers);
  }
  CHECK(numbers == std::vector{0, 1, 2, 0, 1, 2, 0});
  CHECK(sharers == std::vector{3, 2, 2, 3, 2, 2, 3});
  CHECK(free_card_bytes(card_for({1, 7})) == free_card_bytes(card_for({})) / 2);
  CHECK(card_for({1, 2}).sharers == 1);
  unsetenv("STAND_IN_DEVICES");
}

}  // namespace uvstats::test

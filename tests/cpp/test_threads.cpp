// Runs every type of task on several threads, which is also what ThreadSanitizer needs.
#include "dcov/many_columns.h"
#include "dcov/middle_distances.h"
#include "dcov/permuted.h"
#include "support.h"

namespace uvstats::test {

TEST_CASE("the number of threads changes no bit of a Program's result") {
  const std::string chain = "ab,bc,cd", clique = "ab,ac,ad,bc,bd,cd";
  const std::vector<std::pair<std::string, Input>> cases{
      {chain, random_array({500, 500})},
      {chain, random_matrix("euclidean", 400, 400)},
      {clique, random_array({80, 80})},
      {clique, random_graph("sparse", 600, 15)},
      {clique, random_matrix("sparse", 300, 300)},
      {"a,b,c", random_array({360000})}};
  for (const auto& [expression, input] : cases) {
    Case own(expression, std::vector<Input>(6, input));
    own.identify();
    const Program program = own.program();
    CHECK(own.run(program, 1) == own.run(program, 4));
  }
}

TEST_CASE("the number of threads changes no bit of the sums of distances") {
  constexpr Extent size = 600, points = 60000;
  const Numbers numbers = random_numbers(size * size);
  std::vector<int> orders(20 * size);
  for (int& row : orders) row = 1 + random_below(size);
  const auto sums_on = [&](int threads) {
    Machine machine(threads);
    Numbers sums(1000);
    pair_all_columns({{{numbers.data()}, {&numbers[7]}}, points}, true, unlimited, machine.team(),
                     &sums[900], &sums[903]);
    add_permuted_products(numbers.data(), {{numbers.data(), orders.data()}}, size, 20, sums.data(),
                          machine.team());
    ColumnTable table{{}, 2000};
    for (int column = 0; column < 20; ++column) table.columns.push_back({&numbers[column * 2000]});
    pair_all_columns(table, true, unlimited, machine.team(), &sums[100], &sums[400]);
    for (const auto& own : screen_columns(table, {&numbers[5]}, unlimited, machine.team()))
      sums.push_back(own.covariance.value);
    const TileKernels& kernels = supported_kernels()[0].tile;
    sums.push_back(middle_distances({numbers.data(), size, 3}, -1, kernels, machine.team())->at(0));
    return sums;
  };
  CHECK(sums_on(1) == sums_on(4));
}

TEST_CASE("a task's exception reaches the caller") {
  Machine machine(4);
  const auto fail_once = [](Extent task, Workspace&) {
    if (task == 57) throw std::range_error("task 57");
  };
  CHECK_THROWS_AS(machine.team().run(100, 1e9, fail_once), std::range_error);
}

}  // namespace uvstats::test

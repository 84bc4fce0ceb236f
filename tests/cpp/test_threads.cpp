// Runs every kind of task on plain threads, for ThreadSanitizer. One thread and four must agree.
#include <cmath>
#include <cstdio>

#include "dcov/permuted.h"
#include "dcov/sorted_distances.h"
#include "engine/execute.h"
#include "engine/identify.h"
#include "plan/planner.h"
#include "sparse/adjacency.h"

using namespace uvstats;

double statistic(std::vector<Source> inputs, int order, const std::vector<Labels>& factors,
                 const Means& means) {
  Job job;
  job.inputs = {inputs[0].shape()};
  job.results = {{}};
  job.signatures = {{0, {}, std::vector<Index>(order, {inputs[0].extents[0], 0}), {}, {}}};
  for (const Labels& labels : factors) job.signatures[0].factors.push_back({0, labels});
  identify_inputs(job, inputs, {means.kernels.tile, means.team});
  double value = 0;
  execute(plan(job, {}, means.monitor), inputs, {{&value, 1}}, means);
  return value;
}

std::vector<double> values_on(int threads) {
  Monitor monitor([](double) {});
  std::vector<Workspace> workspaces(threads);
  const Launcher launcher = launch_plain_threads;
  const Means means{
      supported_kernels()[0], {workspaces.data(), threads, launcher, monitor}, monitor};
  constexpr int size = 600;
  std::vector<double> numbers(size * size);
  std::vector<int> ends(80000);
  for (int at = 0; at < count(numbers); ++at) numbers[at] = std::sin(at);
  for (int at = 0; at < count(ends); ++at) ends[at] = static_cast<int>(mix(at, 1) % size) + 1;
  const auto array = [&](std::vector<Extent> extents) {
    return Source{Storage::real, numbers.data(), extents, {}};
  };

  Source distances = array({size, size});
  distances.storage = Storage::distance;
  distances.right = numbers.data();
  distances.depth = 3;
  distances.parameter = 1;
  const NeighbourLists lists = lists_from_edges(ends.data(), &ends[40000], 40000, size, means.team);
  Source graph{Storage::sparse, lists.neighbours.data(), {size, size}, {}};
  graph.starts = lists.starts.data();
  Source weighted = graph;
  weighted.values = numbers.data();

  const std::vector<Labels> chain{{0, 1}, {1, 2}, {2, 3}};
  const std::vector<Labels> clique{{0, 1}, {0, 2}, {0, 3}, {1, 2}, {1, 3}, {2, 3}};
  std::vector<double> values{statistic({array({size, size})}, 4, chain, means),
                             statistic({distances}, 4, chain, means),
                             statistic({array({110, 110})}, 4, clique, means),
                             statistic({graph}, 4, clique, means),
                             statistic({weighted}, 4, clique, means),
                             statistic({array({size * size})}, 3, {{0}, {1}, {2}}, means)};
  std::vector<double> sums(3 * size * 100);
  sum_distances(numbers.data(), &numbers[7], size * 100,
                {sums.data(), &sums[size * 100], &sums[size * 200]}, means.team);
  add_permuted_products(numbers.data(), numbers.data(), size, ends.data(), 20, sums.data(),
                        means.team);
  values.insert(values.end(), sums.begin(), sums.end());
  return values;
}

int main() {
  const bool agree = values_on(1) == values_on(4);
  std::puts(agree ? "1 passed, 0 failed" : "0 passed, 1 failed");
  return agree ? 0 : 1;
}

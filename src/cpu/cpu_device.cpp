#include "cpu/cpu_device.h"

#include "cpu/product.h"
#include "cpu/sweep.h"
#include "dominance/run_dominance.h"
#include "simd/tiles.h"

namespace uvstats {

void CpuDevice::clear(double* buffer, Extent entries) {
  // Each task clears one large page, at this cost for an entry.
  constexpr Extent block = 1 << 18;
  constexpr double entry_cost = 20;
  team_.run(divide_up(entries, block), entry_cost * static_cast<double>(entries),
            [&](Extent task, Workspace&) {
              std::fill_n(buffer + task * block, std::min(block, entries - task * block), 0.0);
            });
}

Team CpuDevice::team_for(const Planes& planes, const Planes& others) const {
  for (const Planes* own : {&planes, &others}) {
    if (needs_main_thread(own->tiles) || needs_main_thread(own->weights)) return team_.alone();
  }
  return team_;
}

void CpuDevice::multiply(const Product& product) {
  run_product(product, kernels_, {single_precision_, is_in_task_},
              team_for(product.left.planes, product.right.planes));
}

void CpuDevice::sweep(const Sweep& sweep) {
  run_sweep(sweep, kernels_.tile, team_for(sweep.planes));
}

void CpuDevice::dominate(const Dominance& dominance) {
  const Team team = needs_main_thread(dominance.weights) ? team_.alone() : team_;
  run_dominance(dominance, kernels_.tile, team, orderings_, pool_);
}

void CpuDevice::run_tasks(int tasks, double cost, const std::function<void(int, Device&)>& work) {
  const auto run_task = [&](Extent task, const Team& team) {
    CpuDevice device(kernels_, single_precision_, team, pool_, orderings_);
    device.is_in_task_ = true;
    work(static_cast<int>(task), device);
  };
  if (tasks == 1) return run_task(0, team_);
  team_.run(tasks, cost, [&](Extent task, Workspace& own) { run_task(task, Team(own)); });
}

}  // namespace uvstats

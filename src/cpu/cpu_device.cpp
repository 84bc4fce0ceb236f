#include "cpu/cpu_device.h"

#include "cpu/product.h"
#include "cpu/sweep.h"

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

void CpuDevice::multiply(const Product& product) {
  run_product(product, kernels_, single_precision_, team_);
}

void CpuDevice::sweep(const Sweep& sweep) { run_sweep(sweep, kernels_.tile, team_); }

void CpuDevice::run_tasks(int tasks, double cost, const std::function<void(int, Device&)>& work) {
  if (tasks == 1) return work(0, *this);
  team_.run(tasks, cost, [&](Extent task, Workspace& workspace) {
    CpuDevice device(kernels_, single_precision_, Team(workspace), pool_);
    work(static_cast<int>(task), device);
  });
}

}  // namespace uvstats

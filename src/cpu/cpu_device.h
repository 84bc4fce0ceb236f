// The processor as a Device.
#pragma once

#include "dominance/ordering.h"
#include "run/device.h"
#include "simd/kernels.h"
#include "threads/team.h"

namespace uvstats {

class CpuDevice : public Device {
 public:
  CpuDevice(const Kernels& kernels, bool single_precision, const Team& team, HostPool& pool,
            Orderings& orderings)
      : kernels_(kernels),
        single_precision_(single_precision),
        team_(team),
        pool_(pool),
        orderings_(orderings) {}

  double* allocate(Extent entries) override { return pool_.allocate(entries); }
  void release(double* buffer) override { pool_.release(buffer); }
  void clear(double* buffer, Extent entries) override;
  void multiply(const Product& product) override;
  void sweep(const Sweep& sweep) override;
  void dominate(const Dominance& dominance) override;
  void finish_stage() override { orderings_.clear(); }
  int parallel_tasks() const override {
    return kernels_.multiplies_on_any_thread() ? team_.threads() : 1;
  }
  void run_tasks(int tasks, double cost, const std::function<void(int, Device&)>& work) override;

 private:
  Team team_for(const Planes& planes, const Planes& others = {}) const;

  const Kernels& kernels_;
  bool single_precision_;
  bool is_in_task_ = false;
  Team team_;
  HostPool& pool_;
  Orderings& orderings_;
};

}  // namespace uvstats

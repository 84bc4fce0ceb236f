// The processor as a Device.
#pragma once

#include "cpu/kernels.h"
#include "cpu/team.h"
#include "run/device.h"
#include "run/pool.h"
#include "system/memory.h"

namespace uvstats {

class CpuDevice : public Device {
 public:
  CpuDevice(const Kernels& kernels, bool single_precision, const Team& team,
            BufferPool<HostBlock>& pool)
      : kernels_(kernels), single_precision_(single_precision), team_(team), pool_(pool) {}

  double* allocate(Extent entries) override { return pool_.allocate(entries); }
  void release(double* buffer) override { pool_.release(buffer); }
  void clear(double* buffer, Extent entries) override;
  void multiply(const Product& product) override;
  void sweep(const Sweep& sweep) override;
  int parallel_tasks() const override { return kernels_.is_reentrant ? team_.threads() : 1; }
  void run_tasks(int tasks, double cost, const std::function<void(int, Device&)>& work) override;

 private:
  const Kernels& kernels_;
  bool single_precision_;
  Team team_;
  BufferPool<HostBlock>& pool_;
};

}  // namespace uvstats

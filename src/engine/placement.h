// Chooses between the processor and a GPU, and finds the Program for the one chosen.
#pragma once

#include "cuda/backend.h"
#include "engine/execute.h"
#include "plan/cache.h"

namespace uvstats {

enum class Backend { automatic, cpu, cuda };

struct Request {
  PlanOptions options;
  Backend backend = Backend::automatic;
  // The memory limit is the user's own, and so holds on a device too.
  bool is_limit_given = false;
  // A device's context does not survive a fork.
  bool is_forked = false;
};

struct Placement {
  std::shared_ptr<const Program> program;
  bool on_cuda = false;
};

// What went wrong on a device that the user did not ask for. The caller then takes the processor.
inline Refusal device_refusal(const Refusal& cause) { return {"device", cause.what()}; }

// As cuda_status(), without touching the device from a forked process.
CudaStatus usable_cuda(bool is_forked);

Placement place(const Job& job, const std::vector<Source>& inputs, const Request& request,
                PlanCache& cache, const Means& means);

}  // namespace uvstats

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
  // The user set the memory limit, so it holds on a GPU too. The default describes the host alone.
  bool is_limit_given = false;
  // A device's context does not survive a fork.
  bool is_forked = false;
  Seat seat{};
};

struct Placement {
  std::shared_ptr<const Program> program;
  // Set if the stages run on a GPU.
  std::optional<Grant> grant{};
};

// The failure of a GPU that the user did not ask for. R answers it by running on the processor.
inline Refusal device_refusal(const Refusal& cause) { return {"device", cause.what()}; }

// As cuda_status(), without touching the device from a forked process.
CudaStatus usable_cuda(bool is_forked);

// The time of a placement once its card has started, and its launches there.
CardEstimate estimate(const Placement& placement, const Sources& inputs, const Request& request,
                      const Executor& executor);

Placement place(const Job& job, const Sources& inputs, const Request& request, PlanCache& cache,
                const Executor& executor);

}  // namespace uvstats

#include "engine/placement.h"

#include <cmath>
#include <map>

#include "plan/cost.h"

namespace uvstats {
namespace {

// Rough figures for any GPU: its start-up, its transfers, and its lead on dense steps.
constexpr double start_cost = 0.2 * cost_per_second;
constexpr double transfer_cost_per_entry = cost_per_second / 1e9;
constexpr double dense_speedup = 10;

// A masked triangle on uneven sizes takes every kernel but that for single precision.
bool agrees_with_processor(const Means& means) {
  constexpr Extent size = 67;
  std::vector<double> entries(size * size);
  for (int at = 0; at < count(entries); ++at) entries[at] = 2 + std::sin(at);
  Source source;
  source.data = entries.data();
  source.extents = {size, size};
  Job job;
  job.inputs = {source.shape()};
  job.results = {{}};
  job.signatures = {
      {0, {}, {{size, 0}, {size, 0}, {size, 0}}, {{0, {0, 1}}, {0, {1, 2}}, {0, {2, 0}}}, {}}};
  const Program program = plan(job, {}, means.monitor);
  double values[2] = {};
  for (const bool on_cuda : {false, true}) {
    execute(program, {source}, {{&values[on_cuda], 1}},
            {means.kernels, means.team, means.monitor, false, on_cuda});
  }
  return std::abs(values[1] / values[0] - 1) < 1e-12;
}

// A device that is busy throws, and is checked again the next time.
bool is_trusted(const Means& means) {
  static std::optional<bool> verdict;
  if (!verdict) verdict = agrees_with_processor(means);
  return *verdict;
}

double cost_on_cuda(const Program& program, const std::vector<Source>& inputs) {
  const double on_host =
      program.recursion ? program.cost : (program.joins ? program.joins->cost : 0);
  std::map<const void*, Extent> entries;
  for (const Source& input : inputs) entries[input.data] = input.stored_entries();
  double cost = start_cost + on_host + (program.cost - on_host) / dense_speedup +
                transfer_cost_per_entry * program.result_bytes / 8;
  for (const auto& [data, size] : entries)
    cost += transfer_cost_per_entry * static_cast<double>(size);
  return cost;
}

Placement on_cuda(const Job& job, const std::vector<Source>& inputs, const Request& request,
                  PlanCache& cache, Monitor& monitor) {
  PlanOptions options = request.options;
  const double room = cuda_room_bytes(inputs);
  options.memory_limit = request.is_limit_given ? std::min(options.memory_limit, room) : room;
  // Shares must divide the work alike, whichever of them have a device.
  if (options.share.parts == 1) {
    options.slicing_limit = options.memory_limit;
    options.dense_speedup = dense_speedup;
  }
  try {
    return {cache.find_or_plan(job, options, monitor), true};
  } catch (const Refusal& refusal) {
    if (refusal.needed == 0 || room > options.memory_limit) throw;
    throw Refusal("limit", "The smallest plan needs " +
                               std::to_string(std::llround((refusal.needed - room) / 1e6) + 1) +
                               " MB more than the device has free.");
  }
}

}  // namespace

CudaStatus usable_cuda(bool is_forked) {
  if (is_forked && cuda_compiled()) return {true, 0, "a forked process cannot use the device"};
  return cuda_status();
}

Placement place(const Job& job, const std::vector<Source>& inputs, const Request& request,
                PlanCache& cache, const Means& means) {
  if (request.backend == Backend::cuda) {
    const CudaStatus status = usable_cuda(request.is_forked);
    if (status.devices == 0)
      throw Refusal("backend", "`backend` is \"cuda\", but " + status.problem + ".");
    return on_cuda(job, inputs, request, cache, means.monitor);
  }
  Placement on_host{cache.find_or_plan(job, request.options, means.monitor)};
  const double cost = on_host.program->cost;
  if (request.backend == Backend::cpu || cost < 2 * start_cost ||
      usable_cuda(request.is_forked).devices == 0) {
    return on_host;
  }
  try {
    if (!is_trusted(means)) return on_host;
    Placement other = on_cuda(job, inputs, request, cache, means.monitor);
    return cost_on_cuda(*other.program, inputs) < cost ? other : on_host;
  } catch (const Refusal& refusal) {
    throw device_refusal(refusal);
  }
}

}  // namespace uvstats

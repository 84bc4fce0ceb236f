#include "engine/placement.h"

#include <cmath>

#include "core/cost_unit.h"
#include "factor/kinds.h"

namespace uvstats {
namespace {

// Rough figures for any GPU: 0.2 s to start, 8 GB a second to and from it, and ten times the
// processor's speed on dense steps. They decide only whether "auto" takes it.
constexpr double start_cost = 0.2 * cost_per_second;
constexpr double transfer_cost_per_byte = cost_per_second / 8e9;
constexpr double dense_speedup = 10;

// Computes one U-statistic on both. A triangle of odd size uses masks, partial blocks, and every
// GPU kernel except the one for single precision.
bool agrees_with_processor(const Executor& executor) {
  constexpr Extent size = 67;
  std::vector<double> entries(size * size);
  for (int at = 0; at < count(entries); ++at) entries[at] = 2 + std::sin(at);
  const Sources inputs{make_array(entries.data(), {size, size})};
  Job job;
  job.inputs = {inputs[0]->shape()};
  job.results = {{}};
  job.signatures = {
      {0, {}, {{size, 0}, {size, 0}, {size, 0}}, {{0, {0, 1}}, {0, {1, 2}}, {0, {2, 0}}}, {}}};
  const Program program = plan(job, {}, executor.monitor);
  double values[2] = {};
  for (const bool on_cuda : {false, true}) {
    execute(program, inputs, {{&values[on_cuda], 1}},
            {executor.kernels, executor.team, executor.monitor, false, on_cuda});
  }
  return std::abs(values[1] / values[0] - 1) < 1e-12;
}

// The verdict is kept. A busy GPU throws before there is one, and is checked again the next time.
bool is_trusted(const Executor& executor) {
  static std::optional<bool> verdict;
  if (!verdict) verdict = agrees_with_processor(executor);
  return *verdict;
}

double cost_on_cuda(const Program& program, const Sources& inputs) {
  const double on_host =
      program.stages.empty() ? program.cost : (program.joins ? program.joins->cost : 0);
  return start_cost + on_host + (program.cost - on_host) / dense_speedup +
         transfer_cost_per_byte * (program.result_bytes + stored_bytes(inputs));
}

bool has_statement(const Program& program, bool (Roles::*is_wanted)() const) {
  return std::any_of(program.stages.begin(), program.stages.end(), [&](const Stage& stage) {
    return std::any_of(stage.statements.begin(), stage.statements.end(),
                       [&](const Statement& statement) { return (statement.roles.*is_wanted)(); });
  });
}

bool lacks_reader(const Sources& inputs) {
  return std::any_of(inputs.begin(), inputs.end(),
                     [](const auto& input) { return input->storage().reader.empty(); });
}

// Only the processor sorts, and makes the entries of an input without a reader. The GPU can do
// without the first and take a copy of the second, but that pays only beside matrix products.
bool stays_on_host(const Program& program, const Sources& inputs) {
  if (!lacks_reader(inputs) && !has_statement(program, &Roles::is_dominance)) return false;
  return !has_statement(program, &Roles::is_product) ||
         cuda_room_bytes(inputs) < stored_bytes(inputs);
}

Placement on_cuda(Job job, const Sources& inputs, const Request& request, PlanCache& cache,
                  Monitor& monitor) {
  PlanOptions options = request.options;
  const double room = cuda_room_bytes(inputs);
  options.memory_limit = request.is_limit_given ? std::min(options.memory_limit, room) : room;
  // Workers with and without a GPU must divide the work alike, so a share keeps the host's options.
  if (options.share.parts == 1) {
    options.slicing_limit = options.memory_limit;
    options.dense_speedup = dense_speedup;
    job = job.without_sorting();
  }
  try {
    std::shared_ptr<const Program> program = cache.find_or_plan(job, options, monitor);
    const bool sorts = has_statement(*program, &Roles::is_dominance);
    return {std::move(program), !sorts};
  } catch (const Refusal& refusal) {
    if (refusal.needed_bytes == 0 || room > options.memory_limit) throw;
    throw Refusal("limit",
                  "The smallest plan needs " +
                      std::to_string(std::llround((refusal.needed_bytes - room) / 1e6) + 1) +
                      " MB more than the device has free.");
  }
}

}  // namespace

CudaStatus usable_cuda(bool is_forked) {
  if (is_forked && cuda_compiled()) return {true, 0, "a forked process cannot use the device"};
  return cuda_status();
}

Placement place(const Job& job, const Sources& inputs, const Request& request, PlanCache& cache,
                const Executor& executor) {
  if (request.backend == Backend::cuda) {
    const CudaStatus status = usable_cuda(request.is_forked);
    if (status.devices == 0)
      throw Refusal("backend", "`backend` is \"cuda\", but " + status.problem + ".");
    if (job.has_comparison() || lacks_reader(inputs)) {
      Placement on_host{cache.find_or_plan(job, request.options, executor.monitor)};
      if (stays_on_host(*on_host.program, inputs)) return on_host;
    }
    return on_cuda(job, inputs, request, cache, executor.monitor);
  }
  Placement on_host{cache.find_or_plan(job, request.options, executor.monitor)};
  const double cost = on_host.program->cost;
  if (request.backend == Backend::cpu || cost < 2 * start_cost ||
      usable_cuda(request.is_forked).devices == 0) {
    return on_host;
  }
  try {
    if (stays_on_host(*on_host.program, inputs) || !is_trusted(executor)) return on_host;
    Placement other = on_cuda(job, inputs, request, cache, executor.monitor);
    return cost_on_cuda(*other.program, inputs) < cost ? other : on_host;
  } catch (const Refusal& refusal) {
    throw device_refusal(refusal);
  }
}

}  // namespace uvstats

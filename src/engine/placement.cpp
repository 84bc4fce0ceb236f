#include "engine/placement.h"

#include <cctype>
#include <cmath>

#include "core/cost_unit.h"
#include "engine/self_check.h"

namespace uvstats {
namespace {

// "auto" takes a card where it predicts this many times the processor's speed. The margin is wide
// because no card has measured the costs of src/cuda/.
constexpr double least_speedup = 3;

// A second plan would take a noticeable share of a shorter job.
constexpr double least_host_seconds = 0.02;

// How the planner weighs a card's dense steps against joins and moments. It is the same for every
// card and any number of threads, so that neither changes the plan.
constexpr double dense_speedup = 10;

bool lacks_reader(const Sources& inputs) {
  return std::any_of(inputs.begin(), inputs.end(),
                     [](const auto& input) { return input->storage().reader.empty(); });
}

// The rest of a card's memory is left for cuBLAS, the driver and the display.
constexpr double usable_share = 0.9;

// What a run may take beside its inputs.
double room_in(double card_bytes, const Sources& inputs) {
  return usable_share * (card_bytes - 2.5e8) - card_input_bytes(inputs);
}

// Only the processor sorts, and makes the entries of an input without a reader. The GPU can do
// without the first and take a copy of the second, but that pays only beside matrix products.
bool stays_on_host(const Program& program, const Sources& inputs, const Card& card) {
  if (!lacks_reader(inputs) && !program.has_statement(&Roles::is_dominance)) return false;
  return !program.has_statement(&Roles::is_product) ||
         room_in(card.bytes / card.sharers, inputs) < card_input_bytes(inputs);
}

// What the host holds of a Program whose stages run on a card.
double host_bytes(const Program& program) {
  return program.lasting_bytes() +
         (program.joins ? program.joins->shared_bytes + program.joins->thread_bytes : 0);
}

// `missing_room` is this worker's, and `free_bytes` its share.
Refusal full_card(const Card& card, double free_bytes, double missing_room) {
  const auto megabytes = [](double bytes) {
    return std::to_string(std::llround(std::ceil(bytes / 1e6))) + " MB";
  };
  const double missing = missing_room / usable_share;
  if (free_bytes + missing > card.bytes) {
    return {"limit", "The GPU is too small: the inputs and the smallest plan need " +
                         megabytes(free_bytes + missing) + ", and it has " + megabytes(card.bytes) +
                         "."};
  }
  std::string message = "The GPU is full: the smallest plan needs " +
                        megabytes(missing * card.sharers) + " more than the device has free.";
  if (card.sharers > 1)
    message += " " + std::to_string(card.sharers) + " workers share it, and fewer would need less.";
  return {"limit", message};
}

class Placer {
 public:
  Placer(const Job& job, const Sources& inputs, const Request& request, PlanCache& cache,
         const Executor& executor)
      : job_(job), inputs_(inputs), request_(request), cache_(cache), executor_(executor) {}

  Placement on_host() const {
    return {cache_.find_or_plan(job_, request_.options, executor_.monitor)};
  }

  Placement as_asked() const {
    const CudaStatus status = usable_cuda(request_.is_forked);
    if (status.devices == 0)
      throw Refusal("backend", "`backend` is \"cuda\", but " + status.problem + ".");
    const Card card = card_for(request_.seat);
    if (job_.has_comparison() || lacks_reader(inputs_)) {
      Placement host = on_host();
      if (stays_on_host(*host.program, inputs_, card)) return host;
    }
    return on_card(card, free_card_bytes(card));
  }

  // Any Refusal is the card's.
  std::optional<Placement> faster_than(const Placement& host) const {
    const double host_seconds = estimate(host, inputs_, request_, executor_).seconds;
    const double spare_seconds = host_seconds / least_speedup - card_start_seconds();
    if (host_seconds < least_host_seconds || spare_seconds < 0) return std::nullopt;
    if (!has_device()) return std::nullopt;
    const Card card = card_for(request_.seat);
    if (stays_on_host(*host.program, inputs_, card)) return std::nullopt;
    const auto pays = [&](const Placement& other) {
      return other.grant && estimate(other, inputs_, request_, executor_).seconds < spare_seconds;
    };
    // Starting a card takes time and some of its memory, so it must first pay as if it were empty.
    try {
      if (!pays(on_card(card, card.bytes / card.sharers))) return std::nullopt;
    } catch (const Refusal&) {
      return std::nullopt;
    }
    Placement other = on_card(card, free_card_bytes(card));
    if (!pays(other)) return std::nullopt;
    check_card(card, executor_);
    return has_device() ? std::optional(other) : std::nullopt;
  }

 private:
  // Throws if there is one that cannot be used.
  bool has_device() const {
    CudaStatus status = usable_cuda(request_.is_forked);
    if (!status.is_fault) return status.devices > 0;
    status.problem[0] = static_cast<char>(std::toupper(status.problem[0]));
    throw Refusal("backend", status.problem + ".");
  }

  Placement on_card(const Card& card, double free_bytes) const {
    const double room = room_in(free_bytes, inputs_);
    const double given = request_.is_limit_given ? request_.options.memory_limit : unlimited;
    // The host's default limit binds only if the host's part of the plan passes it.
    double limit = given;
    // An eighth of the room is kept for packed blocks and for the gaps between buffers. If the gaps
    // take more, the plan gets less.
    for (double share = 0.875;;) {
      std::shared_ptr<const Program> program;
      try {
        program = plan_within(std::max(1.0, std::min(limit, share * room)));
      } catch (const Refusal& refusal) {
        if (refusal.needed_bytes == 0 || refusal.needed_bytes <= share * room) throw;
        throw full_card(card, free_bytes, refusal.needed_bytes / share - room);
      }
      if (program->stages.empty() || program->has_statement(&Roles::is_dominance)) return on_host();
      const double missing = least_working_bytes(*program) - room;
      if (missing > 0) {
        if (share * room < 1) throw full_card(card, free_bytes, missing);
        share *= 0.8;
      } else if (host_bytes(*program) > request_.options.memory_limit &&
                 limit > request_.options.memory_limit) {
        limit = request_.options.memory_limit;
      } else {
        return {program, Grant{card, std::min(given, room)}};
      }
    }
  }

  std::shared_ptr<const Program> plan_within(double bytes) const {
    PlanOptions options = request_.options;
    options.memory_limit = bytes;
    // Workers with and without a GPU must divide the work alike, so a share keeps the host's
    // options.
    if (options.share.parts > 1) return cache_.find_or_plan(job_, options, executor_.monitor);
    options.slicing_limit = bytes;
    options.dense_speedup = dense_speedup;
    return cache_.find_or_plan(job_.without_sorting(), options, executor_.monitor);
  }

  const Job& job_;
  const Sources& inputs_;
  const Request& request_;
  PlanCache& cache_;
  const Executor& executor_;
};

}  // namespace

CudaStatus usable_cuda(bool is_forked) {
  if (is_forked && cuda_compiled())
    return {true, 0, "a forked process cannot use the device (a multisession worker can)"};
  if (has_a_card_failed_its_check())
    return {true, 0, "the GPU gave a wrong result in a check against the CPU", true};
  return cuda_status();
}

CardEstimate estimate(const Placement& placement, const Sources& inputs, const Request& request,
                      const Executor& executor) {
  const Program& program = *placement.program;
  const int threads = program.threads_within(executor.team.threads(), request.options.memory_limit);
  if (!placement.grant) return {host_seconds(program.cost, threads)};
  CardEstimate total =
      estimate_stages(program, inputs, placement.grant->card, executor.single_precision, threads);
  if (program.joins) total.seconds += host_seconds(program.joins->cost, threads);
  return total;
}

Placement place(const Job& job, const Sources& inputs, const Request& request, PlanCache& cache,
                const Executor& executor) {
  const Placer placer(job, inputs, request, cache, executor);
  if (request.backend == Backend::cuda) return placer.as_asked();
  Placement host = placer.on_host();
  if (request.backend == Backend::cpu || !cuda_compiled()) return host;
  try {
    return placer.faster_than(host).value_or(host);
  } catch (const Refusal& refusal) {
    throw device_refusal(refusal);
  }
}

}  // namespace uvstats

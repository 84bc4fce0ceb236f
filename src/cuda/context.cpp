#include "cuda/context.h"

#include <cstring>
#include <map>

#include "core/cost_unit.h"

namespace uvstats {
namespace {

// The driver stages a copy from ordinary memory on one thread, at a third of the link's rate or
// less. So the team stages a large one, into one piece while the card reads the other.
constexpr Extent staging_bytes = 1 << 24;
constexpr Extent least_staged_bytes = 1 << 22;
constexpr Extent staging_task_bytes = 1 << 19;
constexpr double staging_cost_per_byte = 0.2 * cost_per_nanosecond;

// This much comes back in about a tenth of a second, after which the user can interrupt.
constexpr std::size_t download_bytes = 1 << 28;

std::map<int, Context>& started_contexts() {
  static std::map<int, Context> contexts;
  return contexts;
}

}  // namespace

void Marks::wait_for_older() {
  if (std::exchange(is_set_[turn_], false))
    check(cudaEventSynchronize(events_[turn_]), "run a kernel");
}

void Marks::set(cudaStream_t stream) {
  if (events_[turn_] == nullptr)
    check(cudaEventCreateWithFlags(&events_[turn_], event_flags_), "make an event");
  check(cudaEventRecord(events_[turn_], stream), "queue an event");
  is_set_[turn_] = true;
  turn_ = 1 - turn_;
}

bool Context::any_started() { return !started_contexts().empty(); }

Context& Context::of_card(int number) {
  check(cudaSetDevice(number), "start");
  if (started_contexts().count(number) == 0) {
    Context context;
    context.number_ = number;
    check(cudaStreamCreateWithFlags(&context.stream_, cudaStreamNonBlocking), "start");
    started_contexts().emplace(number, context);
  }
  return started_contexts().at(number);
}

const Cublas& Context::cublas() {
  if (!cublas_) cublas_.emplace(stream_);
  return *cublas_;
}

void Context::upload(void* to, const void* from, std::size_t bytes, const Team& team) {
  // The user's function may have made the entries, and used another card meanwhile.
  check(cudaSetDevice(number_), "start");
  const auto size = static_cast<Extent>(bytes);
  if (size < least_staged_bytes)
    return check(cudaMemcpyAsync(to, from, bytes, cudaMemcpyHostToDevice, stream_),
                 "copy an input");
  if (staging_ == nullptr) check(cudaMallocHost(&staging_, 2 * staging_bytes), "stage a copy");
  for (Extent done = 0; done < size; done += staging_bytes) {
    const Extent length = std::min(staging_bytes, size - done);
    char* const piece = static_cast<char*>(staging_) + staged_.turn() * staging_bytes;
    staged_.wait_for_older();
    team.run(divide_up(length, staging_task_bytes),
             staging_cost_per_byte * static_cast<double>(length), [&](Extent task, Workspace&) {
               const Extent first = task * staging_task_bytes;
               std::memcpy(piece + first, static_cast<const char*>(from) + done + first,
                           std::min(staging_task_bytes, length - first));
             });
    check(cudaMemcpyAsync(static_cast<char*>(to) + done, piece, length, cudaMemcpyHostToDevice,
                          stream_),
          "copy an input");
    staged_.set(stream_);
  }
}

// A copy to ordinary memory returns only when it is complete.
void Context::download(void* to, const void* from, std::size_t bytes, Monitor& monitor) {
  for (std::size_t done = 0; done < bytes; done += download_bytes) {
    check(cudaMemcpyAsync(static_cast<char*>(to) + done, static_cast<const char*>(from) + done,
                          std::min(download_bytes, bytes - done), cudaMemcpyDeviceToHost, stream_),
          "copy a result");
    monitor.poll();
  }
}

}  // namespace uvstats

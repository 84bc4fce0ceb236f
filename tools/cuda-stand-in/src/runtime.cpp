#include <unistd.h>

#include <algorithm>
#include <climits>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <deque>
#include <string>
#include <vector>

#include "memory.h"

struct StandInStream {
  int device = 0;
  std::deque<std::function<void()>> pending;
  std::size_t done = 0;
};

struct StandInEvent {
  cudaStream_t stream = nullptr;
  std::size_t position = 0;
};

namespace stand_in {
namespace {

// A driver's queue is about this long, and then a launch blocks.
constexpr std::size_t max_pending = 1024;

std::deque<StandInStream> streams;
std::deque<StandInEvent> events;
std::deque<std::vector<char>> pinned;
std::vector<const void*> routines;
cudaError_t sticky = cudaSuccess;
double live_bytes = 0;

bool is_dry() { return setting("DRY", 0) == 1; }
double total_bytes() { return setting("TOTAL_BYTES", 8e10); }
double free_bytes() { return setting("FREE_BYTES", total_bytes()) - live_bytes; }

// A real runtime is undefined after a fork, so this one makes it fatal.
cudaError_t enter_driver() {
  static const pid_t owner = getpid();
  if (owner != getpid()) std::abort();
  if (setting("DRIVER", CUDART_VERSION) < CUDART_VERSION) return cudaErrorInsufficientDriver;
  return setting("DEVICES", 1) == 0 ? cudaErrorNoDevice : cudaSuccess;
}

cudaError_t enter_device() {
  if (const cudaError_t status = enter_driver()) return status;
  return setting("BUSY", 0) == 1 ? cudaErrorDevicesUnavailable : sticky;
}

// The default stream would not be ordered with the package's own.
cudaError_t enter_stream(cudaStream_t stream) {
  if (stream == nullptr || stream->device != counts().device) return cudaErrorInvalidResourceHandle;
  return enter_device();
}

void run_until(StandInStream& stream, std::size_t position) {
  for (; stream.done < position; ++stream.done, stream.pending.pop_front()) {
    try {
      if (sticky == cudaSuccess) stream.pending.front()();
    } catch (const Fault& fault) {
      sticky = fault.status;
    }
  }
}

std::size_t end_of(const StandInStream& stream) { return stream.done + stream.pending.size(); }

void push(StandInStream& stream, std::function<void()> work) {
  if (is_dry()) return;
  stream.pending.push_back(std::move(work));
  if (stream.pending.size() > max_pending) run_until(stream, stream.done + 1);
}

bool is_pinned(const void* pointer) {
  return std::any_of(pinned.begin(), pinned.end(), [&](const std::vector<char>& block) {
    return pointer >= block.data() && pointer < block.data() + block.size();
  });
}

// setenv() would keep every value that it was ever given.
void report() {
  const Counts& own = counts();
  const std::pair<const char*, double> fields[] = {{"LIVE", own.live},
                                                   {"ALLOCATIONS", own.allocations},
                                                   {"ALLOCATED", own.allocated},
                                                   {"UPLOADED", own.uploaded},
                                                   {"WAITS", own.waits},
                                                   {"LAUNCHES", own.launches},
                                                   {"ROUTINES", own.routines},
                                                   {"OPERATIONS", own.operations},
                                                   {"HANDLES", own.handles},
                                                   {"DEVICE", own.device},
                                                   {"LOADS", own.loads},
                                                   {"STORES", own.stores},
                                                   {"LONGEST_THREAD", own.longest_thread},
                                                   {"SECTORS", own.sectors}};
  static char lines[std::size(fields)][64];
  for (std::size_t at = 0; at < std::size(fields); ++at) {
    std::snprintf(lines[at], sizeof lines[at], "STAND_IN_%s=%.0f", fields[at].first,
                  fields[at].second);
    putenv(lines[at]);
  }
}

}  // namespace

Counts& counts() {
  static Counts own{};
  return own;
}

double setting(const char* name, double otherwise) {
  const char* const text = std::getenv((std::string("STAND_IN_") + name).c_str());
  return text == nullptr ? otherwise : std::atof(text);
}

cudaError_t enqueue(const void* routine, cudaStream_t stream, std::function<void()> work) {
  if (const cudaError_t status = enter_stream(stream)) return status;
  const auto number = std::find(routines.begin(), routines.end(), routine) - routines.begin();
  if (number == counts().routines) routines.push_back(routine);
  counts().routines = routines.size();
  ++counts().launches;
  if (setting("ILLEGAL", 0) == 1) work = [] { translate(nullptr, 1); };
  if (setting("SKIPPED", -1) != number) push(*stream, std::move(work));
  return cudaSuccess;
}

cudaError_t launch(const void* kernel, dim3 blocks, dim3 threads, std::size_t shared_bytes,
                   cudaStream_t stream, std::function<void()> run_block) {
  if (blocks.x == 0 || blocks.x > INT_MAX || threads.x == 0 || threads.x > 1024 ||
      shared_bytes > 48 * 1024) {
    return cudaErrorInvalidConfiguration;
  }
  return enqueue(kernel, stream, [=, run_block = std::move(run_block)] {
    run_grid(blocks, threads, shared_bytes, run_block);
  });
}

}  // namespace stand_in

using namespace stand_in;

const char* cudaGetErrorString(cudaError_t status) {
  if (status == cudaErrorIllegalAddress) return "an illegal memory access was encountered";
  return status == cudaErrorLaunchFailure ? "the stand-in found a race"
                                          : "the stand-in found a wrong call";
}

cudaError_t cudaGetLastError() { return sticky; }

cudaError_t cudaDriverGetVersion(int* version) {
  *version = static_cast<int>(setting("DRIVER", CUDART_VERSION));
  return cudaSuccess;
}

cudaError_t cudaGetDeviceCount(int* devices) {
  *devices = static_cast<int>(setting("DEVICES", 1));
  return enter_driver();
}

cudaError_t cudaGetDeviceProperties(cudaDeviceProp* properties, int /*device*/) {
  // A card that is slow in doubles has no tensor cores for them.
  const bool is_consumer_card = setting("DOUBLE_RATIO", 2) > 2;
  *properties = {"CUDA stand-in", static_cast<std::size_t>(total_bytes()), 132,
                 is_consumer_card ? 8 : 9, is_consumer_card ? 9 : 0};
  return enter_driver();
}

cudaError_t cudaDeviceGetAttribute(int* value, cudaDeviceAttr attribute, int /*device*/) {
  if (attribute == cudaDevAttrClockRate) *value = 1980000;
  if (attribute == cudaDevAttrMemoryClockRate) *value = 2619000;
  if (attribute == cudaDevAttrGlobalMemoryBusWidth) *value = 5120;
  if (attribute == cudaDevAttrSingleToDoublePrecisionPerfRatio)
    *value = static_cast<int>(setting("DOUBLE_RATIO", 2));
  return enter_driver();
}

cudaError_t cudaSetDevice(int device) {
  if (device >= setting("DEVICES", 1)) return cudaErrorInvalidDevice;
  counts().device = device;
  return enter_device();
}

cudaError_t cudaDeviceSynchronize() {
  ++counts().waits;
  for (StandInStream& stream : streams) run_until(stream, end_of(stream));
  return enter_device();
}

cudaError_t cudaMemGetInfo(std::size_t* free, std::size_t* total) {
  *free = static_cast<std::size_t>(free_bytes());
  *total = static_cast<std::size_t>(total_bytes());
  return enter_device();
}

cudaError_t cudaMalloc(void** pointer, std::size_t bytes) {
  if (const cudaError_t status = enter_device()) return status;
  const bool fails = counts().allocations++ == setting("FAIL_AT", -1) || bytes > free_bytes();
  if (!fails) {
    *pointer = allocate(bytes, is_dry());
    ++counts().live;
    live_bytes += counts().allocated = bytes;
  }
  report();
  return fails ? cudaErrorMemoryAllocation : cudaSuccess;
}

cudaError_t cudaMallocHost(void** pointer, std::size_t bytes) {
  *pointer = pinned.emplace_back(bytes).data();
  return enter_device();
}

// It runs nothing that is queued, so memory that is freed too early is a fault.
cudaError_t cudaFree(void* pointer) {
  ++counts().waits;
  const std::size_t bytes = deallocate(pointer);
  counts().live -= bytes > 0;
  live_bytes -= bytes;
  report();
  return bytes > 0 ? enter_device() : cudaErrorInvalidValue;
}

cudaError_t cudaMemcpyAsync(void* to, const void* from, std::size_t bytes, cudaMemcpyKind kind,
                            cudaStream_t stream) {
  const bool is_upload = kind == cudaMemcpyHostToDevice;
  if (is_device(is_upload ? from : to)) return cudaErrorInvalidValue;
  if (const cudaError_t status = enter_stream(stream)) return status;
  if (!is_upload) {
    if (is_dry()) std::memset(to, 0, bytes);
    push(*stream, [=] { std::memcpy(to, translate(from, bytes), bytes); });
    return cudaStreamSynchronize(stream);
  }
  counts().uploaded += bytes;
  if (is_pinned(from) || is_dry()) {
    push(*stream, [=] { std::memcpy(translate(to, bytes), from, bytes); });
  } else {
    const auto* const first = static_cast<const char*>(from);
    push(*stream, [=, staged = std::vector<char>(first, first + bytes)] {
      std::memcpy(translate(to, bytes), staged.data(), bytes);
    });
  }
  return cudaSuccess;
}

cudaError_t cudaStreamCreateWithFlags(cudaStream_t* stream, unsigned /*flags*/) {
  *stream = &streams.emplace_back();
  (*stream)->device = static_cast<int>(counts().device);
  return enter_device();
}

cudaError_t cudaStreamSynchronize(cudaStream_t stream) {
  ++counts().waits;
  run_until(*stream, end_of(*stream));
  return enter_device();
}

cudaError_t cudaEventCreateWithFlags(cudaEvent_t* event, unsigned /*flags*/) {
  *event = &events.emplace_back();
  return enter_device();
}

cudaError_t cudaEventRecord(cudaEvent_t event, cudaStream_t stream) {
  *event = {stream, end_of(*stream)};
  return enter_stream(stream);
}

cudaError_t cudaEventSynchronize(cudaEvent_t event) {
  ++counts().waits;
  if (event->stream != nullptr) run_until(*event->stream, event->position);
  return enter_device();
}

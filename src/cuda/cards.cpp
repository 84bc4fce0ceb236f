// Asks the driver which cards there are, and what each can do.
#include <map>

#include "cuda/backend.h"
#include "cuda/context.h"

namespace uvstats {
namespace {

// Some cards, such as those that share the host's memory, leave attributes out.
double attribute(cudaDeviceAttr which, int number, double otherwise) {
  int value = 0;
  if (cudaDeviceGetAttribute(&value, which, number) == cudaSuccess && value > 0) return value;
  static_cast<void>(cudaGetLastError());
  return otherwise;
}

Card read_card(int number) {
  cudaDeviceProp properties{};
  check(cudaGetDeviceProperties(&properties, number), "describe the GPU");
  Card card{number, 1, properties.name, properties.multiProcessorCount,
            static_cast<double>(properties.totalGlobalMem)};
  const int capability = 10 * properties.major + properties.minor;
  // The multiply-adds of floats that a multiprocessor makes in a cycle.
  const int lanes = capability == 60 || (capability >= 70 && capability <= 80) ? 64 : 128;
  const double hertz = 1e3 * attribute(cudaDevAttrClockRate, number, 1e6);
  card.single_rate = 2 * lanes * hertz * card.multiprocessors;
  card.double_rate =
      card.single_rate / attribute(cudaDevAttrSingleToDoublePrecisionPerfRatio, number, 64);
  // The tensor cores of an A100 and an H100 double that rate.
  card.double_product_rate = (capability == 80 || capability == 90 ? 2 : 1) * card.double_rate;
  card.memory_rate = 2e3 * attribute(cudaDevAttrMemoryClockRate, number, 2e6) *
                     attribute(cudaDevAttrGlobalMemoryBusWidth, number, 128) / 8;
  return card;
}

bool has_driver() {
  int version = 0;
  return cudaDriverGetVersion(&version) == cudaSuccess && version > 0;
}

}  // namespace

bool cuda_compiled() { return true; }

CudaStatus cuda_status() {
  if (!sticky_problem().empty()) return {true, 0, sticky_problem(), true};
  int devices = 0;
  const cudaError_t status = cudaGetDeviceCount(&devices);
  if (status == cudaSuccess && devices > 0) return {true, devices, ""};
  static_cast<void>(cudaGetLastError());
  if (status == cudaSuccess || status == cudaErrorNoDevice)
    return {true, 0, "the CUDA driver finds no device"};
  if (status == cudaErrorStubLibrary || (status == cudaErrorInsufficientDriver && !has_driver()))
    return {true, 0, "there is no CUDA driver"};
  if (status == cudaErrorInsufficientDriver)
    return {true, 0, "the CUDA driver is older than the toolkit that uvstats was built with", true};
  return {true, 0, std::string("the CUDA driver failed: ") + cudaGetErrorString(status), true};
}

Card card_for(Seat seat) {
  int devices = 0;
  check(cudaGetDeviceCount(&devices), "count the GPUs");
  const int number = seat.rank % devices;
  // The driver takes milliseconds to answer.
  static std::map<int, Card> cards;
  if (cards.count(number) == 0) cards[number] = read_card(number);
  Card card = cards[number];
  card.sharers = static_cast<int>(divide_up(seat.workers - number, devices));
  return card;
}

double card_start_seconds() { return Context::any_started() ? 0 : 0.7; }

// Each takes a share of what is free now, so together they never take too much, in any order.
double free_card_bytes(const Card& card) {
  Context::of_card(card.number);
  std::size_t free = 0;
  std::size_t total = 0;
  check(cudaMemGetInfo(&free, &total), "read the free memory");
  return static_cast<double>(free) / card.sharers;
}

}  // namespace uvstats

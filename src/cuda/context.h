// What a process keeps on a card from call to call, since making it takes longer than a small job.
// It is never destroyed: at exit the driver may have gone before it.
#pragma once

#include <array>
#include <optional>

#include "cuda/cublas.h"
#include "threads/team.h"

namespace uvstats {

// Two marks in a stream, so that the card has work while the host waits for the older.
class Marks {
 public:
  explicit Marks(unsigned event_flags) : event_flags_(event_flags) {}

  // Which of the two is the older.
  int turn() const { return turn_; }
  void wait_for_older();
  // Moves the older to the end of the stream.
  void set(cudaStream_t stream);
  void forget() { is_set_ = {}; }

 private:
  unsigned event_flags_;
  std::array<cudaEvent_t, 2> events_{};
  std::array<bool, 2> is_set_{};
  int turn_ = 0;
};

class Context {
 public:
  // Also makes the card the current device.
  static Context& of_card(int number);
  static bool any_started();

  cudaStream_t stream() const { return stream_; }
  // Those by which a Queue keeps pace with the card.
  Marks& pace() { return pace_; }
  const Cublas& cublas();

  // Queues a copy. The host's array may change as soon as this returns.
  void upload(void* to, const void* from, std::size_t bytes, const Team& team);
  // Waits for all that is queued, and for the copy.
  void download(void* to, const void* from, std::size_t bytes, Monitor& monitor);

 private:
  int number_ = 0;
  cudaStream_t stream_ = nullptr;
  // These waits are long, so the thread sleeps.
  Marks pace_{cudaEventDisableTiming | cudaEventBlockingSync};
  // Two pieces of pinned memory, and where the card has read each.
  void* staging_ = nullptr;
  Marks staged_{cudaEventDisableTiming};
  std::optional<Cublas> cublas_;
};

}  // namespace uvstats

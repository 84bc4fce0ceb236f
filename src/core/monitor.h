// Carries progress out of the core and interrupts into it. Only the main thread uses it.
#pragma once

#include <algorithm>
#include <chrono>
#include <functional>
#include <utility>

namespace uvstats {

class Monitor {
 public:
  using Clock = std::chrono::steady_clock;

  // Receives the share of the planned cost that is done, and throws to interrupt.
  using Callback = std::function<void(double)>;

  // The time between callbacks: an interrupt then feels immediate, and R's checks cost nothing.
  static constexpr std::chrono::milliseconds interval{100};

  explicit Monitor(Callback callback) : callback_(std::move(callback)) {}

  void expect(double total_cost) { total_ = total_cost; }

  // Counts the previous step as done, and starts one of this cost.
  void begin_step(double cost) {
    done_ = step_end_;
    step_end_ += cost;
    poll();
  }

  // Tasks estimate their own cost, and may not carry the progress past the end of their step.
  void advance(double cost) {
    done_ = std::min(done_ + cost, step_end_);
    poll();
  }

  void poll() {
    if (Clock::now() - last_call_ < interval) return;
    callback_(total_ > 0 ? std::min(1.0, done_ / total_) : 0.0);
    last_call_ = Clock::now();
  }

 private:
  Callback callback_;
  Clock::time_point last_call_ = Clock::now();
  double total_ = 0;
  double done_ = 0;
  double step_end_ = 0;
};

}  // namespace uvstats

#include "threads/team.h"

#include <atomic>
#include <exception>
#include <future>
#include <system_error>
#include <thread>

#include "core/cost_unit.h"

namespace uvstats {
namespace {

// Below this, waking a thread takes as long as the work.
constexpr double min_parallel_cost = 6e6;

// reduce() runs as many tasks between two merges as fit in this. More need fewer waits, and more
// memory.
constexpr Extent slot_entries_per_thread = 1 << 16;
constexpr std::size_t cache_line = 64;

}  // namespace

void launch_plain_threads(int threads, const std::function<void(int)>& work) {
  std::vector<std::thread> others;
  others.reserve(threads);
  int started = 1;
  try {
    for (; started < threads; ++started) others.emplace_back(work, started);
  } catch (const std::system_error&) {
    // The system has no more threads to give, so this one does the rest.
    for (; started < threads; ++started) work(started);
  }
  work(0);
  for (std::thread& other : others) other.join();
}

void* Scratch::reserve_bytes(std::size_t bytes) {
  if (bytes + cache_line > capacity_) {
    memory_.reset();
    capacity_ = 0;
    memory_.reset(::operator new(bytes + cache_line));
    capacity_ = bytes + cache_line;
  }
  void* start = memory_.get();
  std::size_t space = capacity_;
  return std::align(cache_line, bytes, start, space);
}

void Team::run(Extent tasks, double cost, const Task& task) const {
  const double task_cost = cost / static_cast<double>(std::max<Extent>(tasks, 1));
  const int threads = static_cast<int>(std::min<Extent>(threads_, tasks));
  if (threads <= 1 || cost < min_parallel_cost) {
    for (Extent next = 0; next < tasks; ++next) {
      task(next, workspace());
      if (monitor_ != nullptr) monitor_->advance(task_cost);
    }
    return;
  }
  std::atomic<Extent> next{0};
  std::vector<std::exception_ptr> failures(threads);
  for (Extent done = 0; done < tasks;) {
    // The threads stop after each interval, so that the main one can poll for an interrupt.
    const auto deadline = Monitor::Clock::now() + Monitor::interval;
    (*launcher_)(threads, [&](int thread) {
      try {
        for (Extent own = next++; own < tasks; own = next++) {
          task(own, workspaces_[thread]);
          if (Monitor::Clock::now() > deadline) return;
        }
      } catch (...) {
        failures[thread] = std::current_exception();
        next = tasks;
      }
    });
    for (const std::exception_ptr& failure : failures) {
      if (failure) std::rethrow_exception(failure);
    }
    const Extent reached = std::min(next.load(), tasks);
    monitor_->advance(task_cost * static_cast<double>(reached - done));
    done = reached;
  }
}

void Team::supervise(double cost,
                     const std::function<void(const Team&, const std::atomic<bool>&)>& work) const {
  std::atomic<bool> cancelled = false;
  // Starting a thread would take longer than a small job, which no interrupt need wait for.
  if (cost < 2e6 * cost_per_nanosecond) return work(*this, cancelled);
  std::atomic<double> share = 0;
  Monitor relay([&](double done) {
    share = done;
    if (cancelled) throw std::runtime_error("cancelled");
  });
  relay.expect(cost);
  relay.begin_step(cost);
  const Team team(workspaces_, threads_, *launcher_, relay);
  // If no thread can be started, get() runs the work on this one. After an interrupt, the future's
  // destructor waits for the work to end, so it never outlives these locals.
  std::future<void> running =
      std::async(std::launch::async | std::launch::deferred, [&] { work(team, cancelled); });
  try {
    for (double reported = 0; running.wait_for(Monitor::interval) == std::future_status::timeout;) {
      const double done = share;
      monitor_->advance(cost * (done - std::exchange(reported, done)));
    }
  } catch (...) {
    cancelled = true;
    throw;
  }
  running.get();
}

void Team::reduce(Extent tasks, double cost, Extent slot_entries,
                  const std::function<void(Extent, Workspace&, double*)>& fill,
                  const std::function<void(Extent, const double*)>& merge) const {
  const Extent stride = round_up(std::max<Extent>(slot_entries, 1), 8);
  const Extent per_thread =
      threads_ == 1 ? 1 : std::max<Extent>(2, slot_entries_per_thread / stride);
  const Extent batch = std::min(tasks, threads_ * per_thread);
  double* const slots = workspace().slots.reserve(batch * stride);
  for (Extent first = 0; first < tasks; first += batch) {
    const Extent size = std::min(batch, tasks - first);
    run(size, cost * static_cast<double>(size) / static_cast<double>(tasks),
        [&](Extent at, Workspace& workspace) {
          std::fill_n(slots + at * stride, slot_entries, 0.0);
          fill(first + at, workspace, slots + at * stride);
        });
    for (Extent at = 0; at < size; ++at) merge(first + at, slots + at * stride);
  }
}

}  // namespace uvstats

// Spreads numbered tasks over threads, while the main thread keeps polling for interrupts.
#pragma once

#include <atomic>
#include <functional>
#include <memory>
#include <vector>

#include "core/monitor.h"
#include "core/types.h"

namespace uvstats {

// Calls `work` once with each number below `threads`, at the same time if it can.
using Launcher = std::function<void(int threads, const std::function<void(int)>& work)>;

void launch_plain_threads(int threads, const std::function<void(int)>& work);

// Memory that a kernel borrows. It grows as needed, and then loses its contents.
class Scratch {
 public:
  template <typename Entry = double>
  Entry* reserve(Extent entries) {
    return static_cast<Entry*>(reserve_bytes(entries * sizeof(Entry)));
  }

 private:
  struct Free {
    void operator()(void* memory) const { ::operator delete(memory); }
  };

  void* reserve_bytes(std::size_t bytes);

  std::unique_ptr<void, Free> memory_;
  std::size_t capacity_ = 0;
};

// One thread's memory. Its parts are in use at the same time.
struct Workspace {
  Scratch tiles, staging, left, right, slots;
};

class Team {
 public:
  using Task = std::function<void(Extent task, Workspace&)>;

  Team(Workspace* workspaces, int threads, const Launcher& launcher, Monitor& monitor)
      : workspaces_(workspaces), threads_(threads), launcher_(&launcher), monitor_(&monitor) {}

  // A team of one for work inside a task, which must not poll.
  explicit Team(Workspace& workspace) : workspaces_(&workspace) {}

  int threads() const { return threads_; }
  Workspace& workspace() const { return *workspaces_; }

  // The same team without its other threads.
  Team alone() const { return at_most(1); }

  // The same team with no more than so many threads, but with one at least.
  Team at_most(double threads) const {
    Team team = *this;
    team.threads_ = static_cast<int>(std::clamp<double>(threads, 1, threads_));
    return team;
  }

  // `cost` is that of all tasks, in the unit of core/cost_unit.h. No task should take long.
  void run(Extent tasks, double cost, const Task& task) const;

  // A plain loop on this thread, which polls for an interrupt after each `block` of its numbers.
  template <typename Body>
  void for_each(Extent size, Extent block, const Body& body) const {
    alone().run(divide_up(size, block), 0, [&](Extent task, Workspace&) {
      const Extent end = std::min(size, (task + 1) * block);
      for (Extent at = task * block; at < end; ++at) body(at);
    });
  }

  // Gives each task a zeroed slot to fill, and merges the slots in the order of their tasks.
  void reduce(Extent tasks, double cost, Extent slot_entries,
              const std::function<void(Extent task, Workspace&, double* slot)>& fill,
              const std::function<void(Extent task, const double* slot)>& merge) const;

  // For tasks of unknown length: runs `work` on another thread, while this one only polls. An
  // interrupt sets `cancelled`. The tasks must then end soon, and their values are thrown away.
  void supervise(
      double cost,
      const std::function<void(const Team&, const std::atomic<bool>& cancelled)>& work) const;

 private:
  Workspace* workspaces_;
  int threads_ = 1;
  const Launcher* launcher_ = nullptr;
  Monitor* monitor_ = nullptr;
};

}  // namespace uvstats

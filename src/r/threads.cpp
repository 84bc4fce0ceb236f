#include "r/threads.h"

// Leaves out two classes that are not needed, and that in 5.1.6 use what C++17 deprecates.
#define __RCPP_PARALLEL_RMATRIX__  // NOLINT(bugprone-reserved-identifier)
#define __RCPP_PARALLEL_RVECTOR__  // NOLINT(bugprone-reserved-identifier)
#include <RcppParallel.h>
#include <unistd.h>

#include "threads/team.h"

#if RCPP_PARALLEL_USE_TBB
#include <algorithm>
#include <cstdlib>
#include <map>
#include <mutex>
#include <string_view>

#include "tbb/parallel_for.h"
#include "tbb/task_arena.h"
#endif

namespace uvstats {
namespace {

long original_process = -1;

#if RCPP_PARALLEL_USE_TBB
// RcppParallel's own switch, for systems on which TBB misbehaves.
bool is_tbb_declined() {
  const char* backend = std::getenv("RCPP_PARALLEL_BACKEND");
  return backend != nullptr && std::string_view(backend) == "tinythread";
}

// TBB 2021.8 loses kilobytes with each arena that is made, and RcppParallel::parallelFor() makes
// one for each loop. An arena cannot be resized, so one is kept for each size. None is ever
// destroyed, since at exit TBB may be unloaded already, or this may be a forked child.
tbb::task_arena& kept_arena(int threads) {
  static std::mutex mutex;
  static auto& arenas = *new std::map<int, tbb::task_arena>;
  // TBB has no more workers than cores, and prints a warning if an arena asks for more.
  static const int cores = tbb::this_task_arena::max_concurrency();
  const int size = std::min(threads, cores);
  const std::lock_guard<std::mutex> lock(mutex);
  return arenas.try_emplace(size, size).first->second;
}
#endif

}  // namespace

void note_original_process() { original_process = getpid(); }

bool is_forked() { return original_process != getpid(); }

void launch_threads(int threads, const std::function<void(int)>& work) {
#if RCPP_PARALLEL_USE_TBB
  if (!is_forked() && !is_tbb_declined())
    return kept_arena(threads).execute([&] { tbb::parallel_for(0, threads, work); });
#endif
  launch_plain_threads(threads, work);
}

}  // namespace uvstats

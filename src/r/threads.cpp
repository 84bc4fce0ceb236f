#include "r/threads.h"

// Leaves out two classes that are not needed, and that in 5.1.6 use what C++17 deprecates.
#define __RCPP_PARALLEL_RMATRIX__  // NOLINT(bugprone-reserved-identifier)
#define __RCPP_PARALLEL_RVECTOR__  // NOLINT(bugprone-reserved-identifier)
#include <RcppParallel.h>
#include <unistd.h>

#include "cpu/team.h"

namespace uvstats {
namespace {

long original_process = -1;

struct EachThread : RcppParallel::Worker {
  explicit EachThread(const std::function<void(int)>& work) : work(work) {}

  void operator()(std::size_t begin, std::size_t end) override {
    for (; begin < end; ++begin) work(static_cast<int>(begin));
  }

  const std::function<void(int)>& work;
};

}  // namespace

void note_original_process() { original_process = getpid(); }

bool is_forked() { return original_process != getpid(); }

void launch_threads(int threads, const std::function<void(int)>& work) {
  if (is_forked()) return launch_plain_threads(threads, work);
  EachThread worker(work);
  RcppParallel::parallelFor(0, threads, worker, 1, threads);
}

}  // namespace uvstats

// Starts threads through RcppParallel, or without it where a fork has made TBB unsafe.
#pragma once

#include <functional>

namespace uvstats {

// Until this is called, and in any process forked later, threads are plain ones.
void allow_tbb_in_this_process();

// A Launcher; see cpu/team.h.
void launch_threads(int threads, const std::function<void(int)>& work);

}  // namespace uvstats

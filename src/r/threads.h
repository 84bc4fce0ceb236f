// Starts threads through RcppParallel, or without it where a fork has made TBB unsafe.
#pragma once

#include <functional>

namespace uvstats {

// Until this is called, and in any process forked later, is_forked() holds.
void note_original_process();

bool is_forked();

// A Launcher; see cpu/team.h.
void launch_threads(int threads, const std::function<void(int)>& work);

}  // namespace uvstats

// Starts threads through the TBB of RcppParallel, or without it where it is absent or unsafe.
#pragma once

#include <functional>

namespace uvstats {

// R calls this when it loads the package, unless that is in a forked child. is_forked() is false
// only in the process that made the call.
void note_original_process();

bool is_forked();

// A Launcher; see threads/team.h.
void launch_threads(int threads, const std::function<void(int)>& work);

}  // namespace uvstats

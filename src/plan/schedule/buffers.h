// Gives each intermediate of a scheduled stage its lifetime, and finds the peak of memory.
#pragma once

#include "core/job.h"
#include "program/program.h"

namespace uvstats {

// With `may_run_parallel`, a loop with a short body is run as parallel tasks, which takes more
// memory.
void assign_buffers(Stage& stage, bool may_run_parallel);

// An output with a single writer that sets all its entries is overwritten. The others are listed to
// be cleared first.
void mark_first_writes(const Job& job, Program& program);

}  // namespace uvstats

// Gives each intermediate of a scheduled stage its lifetime, and finds the peak of memory.
#pragma once

#include "program/program.h"

namespace uvstats {

// With `use_lanes`, short loop bodies are set up to run side by side, which takes more memory.
void assign_buffers(Stage& stage, bool use_lanes);

// Whether one run of the statement sets every entry of its target exactly once.
bool covers_target(const Statement& statement, const Node& target);

}  // namespace uvstats
